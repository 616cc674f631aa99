"""On the corpus, each signalling message that tshark finds between two networks is read or declared."""

import json
from ipaddress import ip_address

import pytest
from harness import CORPUS, needs, needs_shared, rows, tshark

pytestmark = [needs_shared, needs("tshark")]
SIGNALLING = (
    "(gtp || gtpv2 || pfcp || diameter || sip || sccp || isup || tcap || dns || isakmp.exchangetype == 34"
    " || http2.type == 1) && !(gtp.message == 255) && !icmp && !icmpv6 && !tcp.analysis.retransmission"
)
FIELDS = (
    "frame.number ip.src ip.dst ipv6.src ipv6.dst udp.payload sctp.data_tsn_raw sctp.port tcp.srcport"
    " exported_pdu.src_port http2.type http2.streamid"
).split()
HEADERS = "1"


def found_by_tshark(path):
    """For each message, its places and the two addresses at each. SCTP may repeat it on another path."""
    found = {}
    for row in (dict(zip(FIELDS, cells)) for cells in tshark(path, SIGNALLING, *FIELDS)):
        frame, ip = int(row["frame.number"][0]), "ipv6" if row["ipv6.src"] else "ip"
        ends = row[f"{ip}.src"][-1:] + row[f"{ip}.dst"][-1:]
        if len(set(ends)) < 2:
            continue
        for kind, stream in zip(row["http2.type"], row["http2.streamid"]):
            place = ends[0], int((row["tcp.srcport"] or row["exported_pdu.src_port"])[0]), int(stream)
            if kind == HEADERS:
                found[place] = {place: set(ends)}
        if not row["http2.type"]:
            tsns = row["sctp.data_tsn_raw"]
            identity = (row["sctp.port"], tsns) if tsns else (ends, row["udp.payload"] or frame)
            found.setdefault(str(identity), {})[frame] = set(ends)
    return list(found.values())


def a_network_for_each(addresses):
    networks = [
        {"name": each, "networks": [each]}
        for each in sorted(addresses, key=lambda each: ip_address(each).packed)
    ]
    return {"operator": networks[0], "partners": networks[1:]}


@pytest.mark.parametrize("path", sorted(CORPUS.glob("*.pcap*")), ids=lambda path: path.name)
def test_each_message_is_read_or_declared(path, tmp_path):
    theirs = found_by_tshark(path)
    if not theirs:
        pytest.skip("tshark finds no signalling in it")
    (tmp_path / "networks.json").write_text(
        json.dumps(
            a_network_for_each({each for places in theirs for pair in places.values() for each in pair})
        )
    )
    inputs = path, "--agreements", tmp_path / "networks.json"
    read = {
        (each["src"], each["src_port"], each["stream"]) if each["protocol"] == "http2" else each["frame"]
        for each in rows("messages", *inputs)
    }
    declared = [
        {each["src"], each["dst"]}
        for each in rows("audit", *inputs)
        if each["rule"] in ("coverage.unread", "coverage.gap")
    ]
    assert [
        each for each in theirs if not any(place in read or pair in declared for place, pair in each.items())
    ] == []
