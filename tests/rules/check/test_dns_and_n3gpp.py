"""Names on the backbone, and access over WLAN."""

import struct

import pytest
from harness import needs, tshark

from pcaps.generator.capture import UDP, Tcp, ip, packed, udp
from pcaps.generator.gtpc import name_labels
from pcaps.generator.roamer import Roamer

OURS, THEIRS, HANDSET = "198.51.100.53", "203.0.113.53", "192.0.2.77"


def dns(name, flags=0, records=()):
    return (
        struct.pack("!6H", 1, flags, 1, len(records), 0, 0)
        + name_labels(name)
        + b"\0\0\x01\0\x01"
        + b"".join(records)
    )


def record(owner, kind, value):
    return owner + struct.pack("!HHIH", kind, 1, 60, len(value)) + value


@pytest.mark.parametrize(
    "name, faults",
    [
        ("internet.apn.epc.MNC070.mcc999.3gppnetwork.org", set()),
        ("rac0001.lac0001.mnc0070.mcc0999.gprs", set()),
        ("internet.mnc70.mcc999.gprs", {"dns.name-form"}),
        ("sepp.5gc.mcc999.mnc070.3gppnetwork.org", {"dns.name-form"}),
        ("1.0.5.5.5.1.e164enum.net", set()),
        ("10.5.5.5.1.e164enum.net", {"dns.name-form"}),
        ("_.5.5.1.e164enum.net", set()),
        ("www.example.com", {"dns.user-query"}),
        ("n3iwf.5gc.mnc070.mcc999.pub.3gppnetwork.org", set()),
        ("tac-lb01.tac-hb00.tac.n3iwf.5gc.mnc070.mcc999.pub.3gppnetwork.org", set()),
        ("n3iwf.5gc.mcc999.visited-country.pub.3gppnetwork.org", set()),
        ("n3iwf.5gc.mnc070.mcc999.3gppnetwork.org", {"n3gpp.fqdn"}),
        ("n3iwf.5gc.mnc099.mcc999.pub.3gppnetwork.org", {"n3gpp.fqdn"}),
    ],
)
def test_a_query_to_the_partner(bench, world, name, faults):
    world.wire.send(OURS, THEIRS, UDP, udp(40000, 53, dns(name)))
    world.wire.send(OURS, "192.0.2.53", UDP, udp(40000, 53, dns("www.example.org")))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("called, faults", [([10], set()), ([10, 11], set()), ([11], {"dns.sepp-choice"})])
def test_srv_priority(bench, world, called, faults):
    records = []
    for host in (11, 10):
        name = name_labels(world.partner.host(f"sepp{host}")) + b"\0"
        records += [
            record(b"\xc0\x0c", 33, struct.pack("!3H", host, 0, 443) + name),
            record(name, 1, packed(world.partner.address(host))),
        ]
    world.wire.send(
        THEIRS, OURS, UDP, udp(53, 40000, dns("_n32c._tcp." + world.partner.host("sepp"), 0x8000, records))
    )
    for host in called:
        Tcp(world.wire, world.operator.sepp, world.partner.address(host), (40001, 443))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "identity, faults",
    [
        ("nai-user@nai.5gc.mnc070.mcc999.3gppnetwork.org", set()),
        ("gli-line7@example.net", set()),
        ("gci-00005e005301", {"n3gpp.identity"}),
        ("nai-user@nai.5gc.mnc70.mcc999.3gppnetwork.org", {"n3gpp.identity"}),
        ("nai-user@nai.5gc.mnc099.mcc999.3gppnetwork.org", {"n3gpp.identity", "sbi.foreign-subscriber"}),
    ],
)
def test_an_identity(bench, world, identity, faults):
    Roamer(world, 1).authenticate(identity)
    assert bench.audit(world).faults == faults


def chosen(group):
    transforms = struct.pack("!HHBxH", 0x300, 8, 1, 20) + struct.pack("!HHBxH", 0, 8, 4, group)
    return 33, struct.pack("!HH4B", 0, 8 + len(transforms), 1, 1, 0, 2) + transforms


@pytest.mark.parametrize(
    "payload, faults",
    [
        (chosen(19), set()),
        (chosen(2), {"n3gpp.ike-failed"}),
        ((41, b"\0\0\0\x0e"), {"n3gpp.ike-failed"}),
        ((41, b"\0\0\0\x11\0\x13"), set()),
    ],
)
def test_the_n3iwf_s_first_answer(bench, world, payload, faults):
    kind, value = payload
    data = struct.pack("!QQ4BIIHH", 1, 2, kind, 0x20, 34, 0x20, 0, 32 + len(value), 0, 4 + len(value)) + value
    world.wire.send(OURS, HANDSET, UDP, udp(4500, 4500, bytes(4) + data))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("qfi, faults", [(1, set()), (2, {"n3gpp.qfi"})])
def test_the_gre_key_under_null_encryption(bench, world, qfi, faults):
    world.terms["rats"] = ["WLAN"]
    roamer = Roamer(world, 1).create(request={"ratType": "WLAN", "anType": "NON_3GPP_ACCESS"})
    inner = ip("10.0.0.2", "10.0.0.1", 47, struct.pack("!HHB3x", 0x2000, 0, qfi) + roamer.packet(True))
    world.wire.send(HANDSET, OURS, 50, b"\0\0\0\x09\0\0\0\x01" + inner + bytes([1, 2, 2, 4]) + bytes(12))
    assert bench.audit(world).faults == faults


@needs("tshark")
@pytest.mark.parametrize("mss", [1, 40, 1400])
def test_queries_over_tcp_are_read_however_they_are_cut(bench, world, mss):
    names = ["internet.apn.epc.mnc070.mcc999.3gppnetwork.org", "internet.mnc70.mcc999.gprs"]
    tcp = Tcp(world.wire, OURS, THEIRS, (40000, 53))
    tcp.mss = mss
    tcp.send(0, b"".join(len(dns(name)).to_bytes(2, "big") + dns(name) for name in names))
    audit = bench.audit(world)
    assert names[1] in audit.only("dns.name-form")["summary"] and audit.stats["messages"]["dns"] == 2
    frames = tshark(bench.folder / "capture.pcap", "dns", "dns.qry.name")
    assert [name for [found] in frames for name in found] == names
