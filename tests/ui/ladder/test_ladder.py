"""Arrows, and the ladder on a small screen."""

import json
import re

import pytest
from harness import needs, run

from pcaps.generator.capture import Tcp
from pcaps.generator.gtpc import DELETE, EpcRoamer, ie
from pcaps.generator.http2 import Http2
from pcaps.generator.roamer import Roamer

CAUSE = "A_CAUSE_THAT_IS_LONG_ENOUGH_TO_WRAP"


def arrows(store, finding):
    """Of the report's ladder for that finding: (interface, name, sender, receiver)."""
    report = json.loads(run("report", "--db", store, "--partner", "borealis", "--format", "json").stdout)
    [ladder] = [each for each in report["ladders"] if each["finding"] == finding]
    nodes = [f"{node['function']} {node['address']}" for node in ladder["nodes"]]
    return [
        (step["interface"], step["name"], nodes[step["from"]], nodes[step["to"]])
        for step in ladder["steps"]
        if "from" in step
    ]


def test_a_g_pdu_that_proves_a_signalling_fault_has_its_own_arrow(store):
    assert [each for each in arrows(store, 2) if each[1] in ("G-PDU", "Packet")] == [
        ("N9", "G-PDU", "UPF 198.51.100.30", "UPF 203.0.113.30")
    ]


def test_a_g_pdu_on_s8_is_drawn_between_the_gateways(bench, world):
    roamer = EpcRoamer(world, 1).connect()
    roamer.exchange(DELETE, ie(73, b"\x05"))
    world.wire.wait(5)
    roamer.uplink(qfi=None)
    finding = bench.audit(world).only("gtpu.stale-teid")
    assert arrows(bench.folder / "store.db", finding["id"])[-1] == (
        "S8-U",
        "G-PDU",
        "SGW 198.51.100.30",
        "PGW 203.0.113.30",
    )


@pytest.fixture
def crowded(bench, world):
    """One subscriber and twelve nodes."""
    roamer = Roamer(world, 1)
    for number in range(4):
        tcp = Tcp(world.wire, f"10.0.0.{2 * number + 1}", f"10.0.0.{2 * number + 2}", (4000, 7777), 1, 1400)
        link = Http2(tcp, None, "udm.example")
        link.request("GET", f"/nudm-sdm/v2/{roamer.supi}/am-data", None, {"user-agent": "AMF"})
        link.respond(200, {})
    roamer.create().release()
    roamer.register(status=403, answer={"cause": CAUSE})
    bench.audit(world)
    assert run("trace", "--db", bench.folder / "store.db", roamer.imsi).stdout.count("Node: ") == 12
    return bench.folder / "store.db"


@needs("tmux")
def test_twelve_nodes_at_80_by_24(terminal, crowded):
    terminal.start(crowded, size=(80, 24))
    terminal.press("t", "999700000000001", "Enter")
    screen = terminal.expect(
        "registration-refused", "Next step", "core", "SEPP", "SMF>UPF", without=["more >"]
    )
    assert re.search(rf"\|\s+{CAUSE}", screen)
    terminal.press("F5")
    terminal.expect("more >", without=["core"])
    terminal.press(*["Right"] * 3)
    terminal.expect("< 3 more")
    terminal.press(*[">"] * 20, "w")
    terminal.expect("SEPP", "Boreal", without=["more >", "Next step"])
