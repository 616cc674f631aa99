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
FIELDS = "frame.number ip.src ip.dst ipv6.src ipv6.dst udp.payload sctp.data_tsn_raw sctp.port tcp.srcport http2.type http2.streamid"
HEADERS = "1"


def found_by_tshark(path):
    """For each message, its places and the two addresses at each. SCTP may repeat it on another path."""
    found = {}
    for (frame,), *ips, payload, tsns, association, ports, kinds, streams in tshark(path, SIGNALLING, *FIELDS.split()):
        ends = [each[-1] for each in (ips[2:] if ips[2] else ips[:2]) if each]
        if len(set(ends)) < 2:
            continue
        for stream in (stream for kind, stream in zip(kinds, streams) if kind == HEADERS):
            place = ends[0], int(ports[0]), int(stream)
            found[place] = {place: set(ends)}
        if not kinds:
            found.setdefault(str((association, tsns) if tsns else (ends, payload or frame)), {})[int(frame)] = set(ends)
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
        json.dumps(a_network_for_each({each for places in theirs for pair in places.values() for each in pair}))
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
    assert [each for each in theirs if not any(place in read or pair in declared for place, pair in each.items())] == []
