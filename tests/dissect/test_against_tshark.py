"""tshark is the oracle: on the corpus, roamtap must decode what it decodes, or more."""

import re
from collections import Counter

import pytest
from harness import CORPUS, DEMO, needs, needs_shared, rows, run, tshark

pytestmark = [needs_shared]
CAPTURES = sorted(CORPUS.glob("*.pcap*"))
HTTP2_PORTS = {
    "open5gs_roaming_hr": [80, 7777],
    "open5gs_roaming_lbo": [80, 7777],
    "rb_vsepp_clear": [80, 7777, 7779],
    "rb_vsepp_tls": [80, 7777],
    "vsb_roaming_hr_midstream": [8081],
    "oai_steering_cp": [8080, 9090],
    "ndpi_http2": [29518],
    "telekom_free5gc": [29502, 29503, 29504, 29507, 29509, 29510, 29518, 29531],
}
WITH_PFCP = [
    path
    for path in CAPTURES
    if re.match("oai_(?!ulcl_up)|open5gs_(epc|roam)|.*pfcp|telekom_free5gc", path.name)
]


@pytest.mark.parametrize(
    "path", [path for path in sorted(CORPUS.rglob("*")) if path.is_file()], ids=lambda path: path.name
)
def test_every_file_of_the_corpus_is_read_or_refused(path, tmp_path):
    run("audit", path, "--db", tmp_path / "store.db", status=0 if path in CAPTURES else 2)


def requests_of(messages):
    return Counter(
        (each["src_port"], each["stream"], each["path"])
        for each in messages
        if each["protocol"] == "http2" and each.get("path")
    )


def tshark_requests(path, options):
    found = Counter()
    for ports, paths in tshark(
        path, "http2.headers.path", "tcp.srcport", "http2.headers.path", options=options
    ):
        found.update((int(ports[0]), each) for each in paths if each.startswith("/"))
    return found


@needs("tshark")
@pytest.mark.parametrize(
    "path", [path for path in CAPTURES if path.stem in HTTP2_PORTS], ids=lambda path: path.name
)
def test_the_same_http2_requests_or_more(path):
    theirs = tshark_requests(path, [f"-dtcp.port=={port},http2" for port in HTTP2_PORTS[path.stem]])
    ours = Counter((port, request) for port, _, request in requests_of(rows("messages", path)).elements())
    assert theirs and not theirs - ours


@needs("tshark")
def test_the_same_decrypted_requests_in_the_demo():
    ours = Counter(
        (port, request)
        for port, _, request in requests_of(
            rows("messages", DEMO / "demo.pcap", "--keylog", DEMO / "demo.keys")
        ).elements()
    )
    assert (
        ours == tshark_requests(DEMO / "demo.pcap", ["-o", f"tls.keylog_file:{DEMO / 'demo.keys'}"])
        and len(ours) > 20
    )


@needs("tshark")
@pytest.mark.parametrize("path", WITH_PFCP, ids=lambda path: path.name)
def test_the_same_pfcp_messages_and_teids(path):
    """As sets, since tshark also shows the copies that the tap made."""
    fields = "pfcp.seqno", "pfcp.msg_type", "pfcp.f_teid.teid", "pfcp.outer_hdr_creation.teid"
    theirs = {
        (
            int(sequence[0]),
            int(kind[0]) in (2, 4, 6, 8, 10, 11, 13, 15, 51, 53, 55, 57),
            frozenset(int(teid, 0) for teid in owned + sent_to),
        )
        for sequence, kind, owned, sent_to in tshark(path, "pfcp && !icmp && !icmpv6", *fields)
    }
    ours = {
        (
            int(re.match(r"sequence (\d+)", each["detail"])[1]),
            each["role"] == "response",
            frozenset(int(tunnel["teid"], 16) for tunnel in each.get("tunnels", [])),
        )
        for each in rows("messages", path)
        if each["protocol"] == "pfcp"
    }
    assert theirs and ours == theirs


@pytest.mark.parametrize("name", ["tls12-chacha20", "tls13-aes256gcm", "tls13-chacha20"])
def test_every_record_of_real_tls_opens_with_its_keys(bench, name):
    stats = bench.audit_files(CORPUS / f"{name}.pcapng", "--keylog", CORPUS / f"{name}.keys").stats
    assert stats["tls_decrypted"] > 5 and stats["tls_not_decrypted"] == 0


def test_compressed_tls_is_said_to_be_unreadable(bench):
    audit = bench.audit_files(CORPUS / "tls12-dsb.pcapng", "--sepp", "127.0.0.1")
    assert (
        audit.stats["tls_decrypted"] == 0
        and "coverage.encrypted" in audit.notices
        and not audit.stats["limits_reached"]
    )


@needs("tshark")
@pytest.mark.parametrize("path", WITH_PFCP, ids=lambda path: path.name)
def test_the_same_volume_in_each_signalled_tunnel(bench, path):
    """A packet that tshark shows twice, with one IP id, is the tap's copy."""
    signalled = {
        int(teid, 0)
        for owned, sent_to in tshark(path, "pfcp", "pfcp.f_teid.teid", "pfcp.outer_hdr_creation.teid")
        for teid in owned + sent_to
    }
    fields = "gtp.teid", "ip.dst", "ip.id", "ip.len", "ipv6.plen", "frame.time_epoch"
    theirs, seen_at = Counter(), {}
    for teid, dst, ids, lengths, lengths6, time in tshark(path, "gtp.message == 255 && ip", *fields):
        packet = teid[0], dst[0], *ids, *lengths
        is_copy = float(time[0]) - seen_at.get(packet, 0) < 0.005
        seen_at[packet] = float(time[0])
        if int(teid[0], 0) in signalled and not is_copy:
            theirs[dst[0], int(teid[0], 0)] += int(lengths6[0]) + 40 if lengths6 else int(lengths[1])
    audit, ours = bench.audit_files(path), Counter()
    for session in audit.listing("sessions"):
        for tunnel in session["tunnels"]:
            ours[tunnel["address"], int(tunnel["teid"], 16)] += tunnel["bytes"]
    assert +ours == theirs
    assert not [rule for rule in audit.faults if rule.startswith(("gtpu.", "pfcp."))]


def captures_named(*stems):
    return [path for path in CAPTURES if path.stem in stems]


EPC = "open5gs_epc_attach", "open5gs_volte", "s6a-nsa-attach", "s8-roaming-01"


def messages_of(path, protocol):
    return [each for each in rows("messages", path) if each["protocol"] == protocol]


def facts_of(messages):
    details = " ".join(each.get("detail", "") for each in messages)
    return {
        "imsi": {each["subscriber"][5:] for each in messages if each["subscriber"]},
        "apn": set(re.findall(r"APN ([^ ,]+)", details)),
        "qci": set(re.findall(r"QCI ([1-9]\d*)", details)),
        "arp": set(re.findall(r"ARP ([1-9]\d*)", details)),
        "teid": {int(tunnel["teid"], 16) for each in messages for tunnel in each.get("tunnels", [])},
    }


def values_of(path, display_filter, field):
    return {value for [values] in tshark(path, display_filter + " && !icmp", field) for value in values}


@needs("tshark")
@pytest.mark.parametrize("path", captures_named(*EPC, "gtpv2-ndpi"), ids=lambda path: path.name)
def test_the_same_gtpv2(path):
    messages = messages_of(path, "gtpv2")
    assert not [
        each for each in rows("audit", path) if each["severity"] != "info" and path.stem != "s8-roaming-01"
    ]
    ends = tshark(path, "gtpv2", "gtpv2.f_teid_interface_type", "gtpv2.f_teid_gre_key")
    assert {str(each["frame"]) for each in messages} == values_of(path, "gtpv2", "frame.number")
    assert facts_of(messages) == {
        "imsi": values_of(path, "gtpv2", "e212.imsi"),
        "apn": values_of(path, "gtpv2", "gtpv2.apn"),
        "qci": values_of(path, "gtpv2", "gtpv2.bearer_qos_label_qci"),
        "arp": values_of(path, "gtpv2", "gtpv2.bearer_qos_pl") - {"0"},
        "teid": {
            int(teid, 0) for kinds, teids in ends for kind, teid in zip(kinds, teids) if kind in ("4", "5")
        },
    }


@needs("tshark")
@pytest.mark.parametrize(
    "path", captures_named("gtpv1-create-pdp", "gtpv1-pdp-messages"), ids=lambda path: path.name
)
def test_the_same_gtpv1(path):
    messages = messages_of(path, "gtpv1")
    facts, has_profile = facts_of(messages), "gtp.qos_al_ret_priority"
    assert [[[str(each["frame"])]] for each in messages] == tshark(path, "gtp", "frame.number")
    assert (facts["imsi"], facts["apn"]) == (
        values_of(path, "gtp", "e212.imsi"),
        values_of(path, "gtp", "gtp.apn"),
    )
    assert facts["teid"] == {int(teid, 0) for teid in values_of(path, "gtp", "gtp.teid_data")}
    assert facts["arp"] == {str(int(level) * 5) for level in values_of(path, "gtp", has_profile)} - {"0"}


@needs("tshark")
@pytest.mark.parametrize("path", captures_named(*EPC), ids=lambda path: path.name)
def test_the_same_diameter(path):
    messages, s6a = messages_of(path, "diameter"), "diameter.applicationId == 16777251"
    facts = facts_of([each for each in messages if each["interface"] == "S6a"])
    assert {str(each["frame"]) for each in messages} >= values_of(path, "diameter", "frame.number")
    assert facts == {
        "imsi": values_of(path, s6a, "diameter.User-Name"),
        "apn": values_of(path, s6a, "diameter.Service-Selection"),
        "qci": values_of(path, s6a, "diameter.QoS-Class-Identifier"),
        "arp": values_of(path, s6a, "diameter.Priority-Level"),
        "teid": set(),
    }


@needs("tshark")
@pytest.mark.parametrize(
    "path", captures_named("open5gs_volte", "sip-ipip", "sip-ipv6-fragments"), ids=lambda path: path.name
)
def test_the_same_sip_outside_tunnels(path):
    theirs = tshark(path, "sip && !gtp && !icmp && !icmpv6", "frame.number", "sip.Method", "sip.Status-Code")
    ours = [(each["frame"], each["name"].split()[0]) for each in messages_of(path, "sip")]
    assert ours and ours == [
        (int(frame[0]), name) for frame, methods, codes in theirs for name in methods + codes
    ]
