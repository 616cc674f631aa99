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
