"""SIP between networks, and inside the tunnels of the IMS DNN."""

import struct

import pytest

from pcaps.generator.capture import TCP, UDP, Tcp, fragments, ip, udp
from pcaps.generator.mobility import chunk, send_chunks
from pcaps.generator.roamer import Roamer, profile, voice

PCSCF, GATEWAY, OURS, THEIRS = "10.200.0.5", "10.200.0.9", "198.51.100.70", "203.0.113.70"
DOMAIN = "ims.mnc070.mcc999.3gppnetwork.org"
INVITE = "INVITE tel:+15550100002 SIP/2.0"
MMTEL = "urn:urn-7:3gpp-service.ims.icsi.mmtel"
ENCRYPTING = {"Security-Server": "ipsec-3gpp;q=0.1;ealg=null,\r\n ipsec-3gpp;q=0.9;ealg=aes-cbc"}


def sip(line, headers=None, body="", method="INVITE"):
    usual = {
        "Via": "SIP/2.0/UDP host;branch=z9hG4bK1",
        "f": f'"A, B" <sip:+15550100001@{DOMAIN}>;tag=1',
        "To": "<tel:+15550100002>",
        "Call-ID": "call",
        "CSeq": "1 " + (method if line.startswith("SIP/") else line.split()[0]),
        "P-Charging-Vector": "icid-value=1;orig-ioi=a" + ";term-ioi=b" * line.startswith("SIP/"),
        "P-Asserted-Service": MMTEL * line.startswith("INVITE"),
        "Content-Length": len(body),
    }
    lines = [line] + [
        f"{name}: {value}" for name, value in {**usual, **(headers or {})}.items() if value != ""
    ]
    return ("\r\n".join(lines) + "\r\n\r\n" + body).encode()


def sdp(address, modes="0,2", medium="audio"):
    return f"v=0\r\nc=IN IP4 {address}\r\nm={medium} 5000 RTP/AVP 96 97\r\na=rtpmap:96 AMR/8000\r\na=fmtp:96 mode-set={modes}\r\na=rtpmap:97 AMR-WB/16000\r\n"


@pytest.fixture
def handset(world):
    return Roamer(world, 1).create(profile(5), request={"dnn": "ims"})


def up(handset, payload, to=PCSCF, port=5060, qfi=1, dscp=26):
    handset.uplink(inner=ip(handset.address, to, UDP, udp(port, port, payload)), qfi=qfi, dscp=dscp)


def down(handset, payload):
    handset.downlink(inner=ip(PCSCF, handset.address, UDP, udp(5060, 5060, payload)), dscp=26)


def register(imsi, headers=None):
    return sip(f"REGISTER sip:{DOMAIN} SIP/2.0", {"To": f"<sip:{imsi}@{DOMAIN}>", **(headers or {})})


@pytest.mark.parametrize(
    "imsi, request_headers, answer_headers, faults",
    [
        (
            "999700000000001",
            {},
            {"Security-Server": "ipsec-3gpp;q=0.9;ealg=null, ipsec-3gpp;q=0.1;ealg=aes-cbc"},
            set(),
        ),
        ("999700000000001", {}, ENCRYPTING, {"ims.encrypted"}),
        ("999700000000002", {}, {}, {"ims.identity-mismatch"}),
        ("999700000000001", {"P-Visited-Network-ID": '"s8hr.ims.mnc001.mcc001.3gppnetwork.org"'}, {}, set()),
        ("999700000000001", {"P-Visited-Network-ID": "s8hr." + DOMAIN}, {}, {"ims.visited-network"}),
        ("999700000000001", {"P-Visited-Network-ID": "Aurora"}, {}, {"ims.visited-network"}),
        ("999700000000001", {"Via": "SIP/2.0/UDP host;comp=sigcomp"}, {}, {"ims.sigcomp"}),
    ],
)
def test_a_registration(bench, world, handset, imsi, request_headers, answer_headers, faults):
    up(handset, register(imsi, request_headers))
    down(handset, sip("SIP/2.0 401 Unauthorized", answer_headers, method="REGISTER"))
    audit = bench.audit(world)
    assert audit.faults == faults
    assert all(each["subscriber"] == handset.supi for each in audit.findings)


@pytest.mark.parametrize("carrier", ["fragments", "tcp in esp"])
def test_sip_in_pieces(bench, world, handset, carrier):
    data = register("999700000000002")
    packets = fragments(ip(handset.address, PCSCF, UDP, udp(5060, 5060, data)), 64, 1)
    if carrier != "fragments":
        segments = [
            struct.pack("!HHIIB7x", 6100, 6101, at + 1, 0, 0x50) + data[at : at + 90]
            for at in range(0, len(data), 90)
        ]
        packets = [
            ip(handset.address, PCSCF, 50, bytes(8) + each + bytes([1, 2, 2, TCP]) + bytes(12))
            for each in segments
        ]
    for packet in packets:
        handset.uplink(inner=packet, dscp=26)
    bench.audit(world).only("ims.identity-mismatch")


def segment(port, offset, data):
    return TCP, struct.pack("!HHIIB7x", 6100, port, offset + 1, 0, 0x50) + data


REQUEST = register("999700000000002")
UNREADABLE = {
    "an IP fragment is missing": ("coverage.gap", [(UDP, udp(5060, 5060, REQUEST + bytes(500)))]),
    "bytes of a TCP connection are missing": (
        "coverage.gap",
        [segment(5060, at, REQUEST[at : at + 99]) for at in (0, 200)],
    ),
    "it is SIP compressed with SigComp": ("coverage.unread", [(UDP, udp(5060, 5060, b"\xf8" + bytes(99)))]),
    "it is encrypted with IPsec": ("coverage.unread", [(50, bytes(range(1, 200)))]),
    "it is SIP over TLS": ("coverage.unread", [segment(5061, 0, b"\x17\3\3\0\x40" + bytes(64))]),
}


@pytest.mark.parametrize("words", UNREADABLE)
def test_signalling_that_cannot_be_read_in_a_tunnel_is_a_notice(bench, world, handset, words):
    rule, payloads = UNREADABLE[words]
    up(handset, register(handset.imsi))
    for protocol, payload in payloads:
        packet = ip(handset.address, PCSCF, protocol, payload)
        handset.uplink(inner=fragments(packet, 400)[0] if "fragment" in words else packet, dscp=26)
    (notice,) = bench.audit(world).findings
    assert notice["rule"] == rule and f"inside an IMS tunnel, {words}" in notice["summary"]


def test_other_dnns_are_not_looked_into(bench, world):
    roamer = Roamer(world, 1).create()
    up(roamer, register("999700000000002"), dscp=0)
    audit = bench.audit(world)
    assert (audit.faults, audit.stats["messages"]["sip"]) == (set(), 0)


@pytest.mark.parametrize(
    "to, qfi, faults",
    [
        (GATEWAY, 2, set()),
        (GATEWAY, 1, {"ims.media-on-signalling"}),
        ("198.18.0.80", 2, {"ims.foreign-traffic"}),
    ],
)
def test_a_call_with_its_loss_and_jitter(bench, world, handset, to, qfi, faults):
    handset.add_flow(2, voice())
    up(handset, sip(INVITE, body=sdp(handset.address)))
    down(handset, sip("SIP/2.0 200 OK", body=sdp(GATEWAY)))
    for number in range(50):
        start = world.wire.now
        if number not in (7, 8):
            rtp = struct.pack("!BBHII", 0x80, 96, (65530 + number) % 65536, number * 160, 1) + bytes(32)
            up(handset, rtp, to, 5000, qfi, 46 if qfi == 2 else 26)
        world.wire.now = start + 20_000_000
    up(handset, sip("BYE sip:peer SIP/2.0"))
    assert bench.audit(world).faults == faults
    [bye] = [each for each in bench.messages(world) if each["name"] == "BYE"]
    assert bye["subscriber"] == handset.supi
    assert bye.get("detail") == ("uplink RTP lost 2 of 50 with 0.0 ms jitter" if to == GATEWAY else None)


def send(world, data, src=THEIRS, dst=OURS):
    world.wire.send(src, dst, UDP, udp(5060, 5060, data))


@pytest.mark.parametrize(
    "line, headers, faults",
    [
        (INVITE, {"P-Asserted-Identity": "<sip:alice@example.net>, <tel:+1-555-010-0001>"}, set()),
        (INVITE, {"P-Asserted-Identity": "<tel:+15550100009>"}, {"ims.identity-mismatch"}),
        (INVITE, {"P-Asserted-Identity": "<tel:+15550100009>", "Privacy": "id"}, set()),
        (INVITE, {"P-Charging-Vector": "icid-value=1;orig-ioi=a"}, set()),
        (INVITE, {"P-Charging-Vector": "icid-value=1"}, {"ims.charging-vector"}),
        ("INVITE tel:0100002 SIP/2.0", {}, {"ims.request-uri"}),
        ("INVITE sip:+15550100002@example.net SIP/2.0", {}, {"ims.request-uri"}),
        ("INVITE sip:+15550100002@example.net;user=phone SIP/2.0", {}, set()),
        (INVITE, {"P-Asserted-Service": "urn:urn-7:3gpp-service.ims.icsi.mmtel"}, set()),
        (INVITE, {"P-Asserted-Service": "voice"}, {"ims.service"}),
        (INVITE, {"P-Charging-Vector": ""}, {"ims.missing-header"}),
        (INVITE, {"P-Asserted-Service": ""}, {"ims.missing-header"}),
        (INVITE, {"P-Asserted-Service": "", "P-Preferred-Service": MMTEL}, {"ims.missing-header"}),
        (INVITE, {"P-Asserted-Service": "", "P-Charging-Vector": "", "To": "<tel:+1>;tag=2"}, set()),
        (INVITE, {"P-Preferred-Service": MMTEL}, {"ims.service"}),
        (INVITE, {"Route": "<sip:scscf;lr;orig>"}, {"ims.service"}),
        ("CANCEL tel:+15550100002 SIP/2.0", {"P-Charging-Vector": ""}, set()),
        (f"REGISTER sip:{DOMAIN} SIP/2.0", {}, {"ims.missing-header"}),
        (f"REGISTER sip:{DOMAIN} SIP/2.0", {"P-Visited-Network-ID": DOMAIN}, set()),
        ("MESSAGE tel:+15550100002 SIP/2.0", {}, set()),
        ("DO tel:+15550100002 SIP/2.0", {}, {"ims.method"}),
    ],
)
def test_a_request_between_networks(bench, world, line, headers, faults):
    send(world, sip(line, headers))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("medium, faults", [("audio", set()), ("video", {"ims.method"})])
def test_info_in_a_call_over_tcp(bench, world, medium, faults):
    data = sip(INVITE, body=sdp(THEIRS, medium=medium)) + b"\r\n\r\n" + sip("INFO sip:peer SIP/2.0")
    Tcp(world.wire, THEIRS, OURS, (40000, 5060), mss=50).send(0, data)
    audit = bench.audit(world)
    assert (audit.faults, audit.stats["messages"]["sip"]) == (faults, 2)


@pytest.mark.parametrize("modes, faults", [("0,2", set()), ("0", {"ims.codec-changed"})])
def test_an_answer_on_two_hops(bench, world, handset, modes, faults):
    up(handset, sip(INVITE, body=sdp(handset.address)))
    send(world, sip("SIP/2.0 200 OK", body=sdp(GATEWAY)))
    down(handset, sip("SIP/2.0 200 OK", body=sdp(GATEWAY, modes)))
    assert bench.audit(world).faults == faults


def test_a_repeated_invite_is_one_attempt_and_long_ringing_no_failure(bench, world):
    for _ in range(3):
        send(world, sip(INVITE))
        world.wire.wait(0.5)
    send(world, sip("SIP/2.0 486 Busy Here"), OURS, THEIRS)
    send(world, sip(INVITE, {"Call-ID": "rings"}))
    send(world, sip("SIP/2.0 180 Ringing", {"Call-ID": "rings"}), OURS, THEIRS)
    world.wire.wait(45)
    world.n4.heartbeat()
    [calls] = [each for each in bench.audit(world).listing("kpi") if each["procedure"] == "IMS call"]
    assert calls["causes"] == [{"cause": "486 Busy Here", "count": 1}]


def test_sip_over_sctp(bench, world):
    send_chunks(world.wire, THEIRS, OURS, chunk(1, sip(INVITE), protocol=0), port=5060)
    assert [each["name"] for each in bench.messages(world) if each["protocol"] == "sip"] == ["INVITE"]


@pytest.mark.parametrize(
    "status, vector, faults",
    [
        ("200 OK", "icid-value=1;orig-ioi=a;term-ioi=b", set()),
        ("200 OK", "icid-value=1;orig-ioi=a", {"ims.charging-vector"}),
        ("200 OK", "icid-value=1;orig-ioi=c;term-ioi=b", {"ims.charging-vector"}),
        ("200 OK", "", {"ims.missing-header"}),
        ("100 Trying", "", set()),
    ],
)
def test_the_operators_that_an_answer_names(bench, world, status, vector, faults):
    send(world, sip(INVITE))
    send(world, sip(f"SIP/2.0 {status}", {"P-Charging-Vector": vector}), OURS, THEIRS)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "preferred, answer, faults",
    [
        (MMTEL, {}, set()),
        ("", {"Feature-Caps": "*;+g.3gpp.icsi-ref"}, set()),
        ("", {}, {"ims.missing-header"}),
    ],
)
def test_a_roamers_call_on_its_way_home(bench, world, preferred, answer, faults):
    headers = {
        "Route": "<sip:ibcf;lr;iotl=visiteda-homea>",
        "P-Asserted-Service": "",
        "P-Preferred-Service": preferred,
    }
    send(world, sip(INVITE, headers), OURS, THEIRS)
    send(world, sip("SIP/2.0 200 OK", answer))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "body, to_tag, summaries",
    [
        (sdp(THEIRS), "", []),
        (sdp(THEIRS).replace("AMR-WB", "EVS"), "", ["The voice offer lacks AMR-WB"]),
        ("v=0\r\nm=audio 5000 RTP/AVP 8\r\n", "", ["The voice offer lacks AMR and AMR-WB"]),
        ("v=0\r\nm=audio 5000 RTP/AVP 8\r\n", ";tag=2", []),
        ("v=0\r\nm=message 5000 TCP/MSRP *\r\n", "", []),
    ],
)
def test_the_codecs_of_an_offer(bench, world, body, to_tag, summaries):
    send(world, sip(INVITE, {"To": "<tel:+15550100002>" + to_tag}, body))
    assert [each["summary"] for each in bench.audit(world).of("ims.codec")] == summaries
