"""Live sessions outlast a restart and an upgrade.

The fixture is the store that `watch` of format 2's release wrote for the capture of `begin()`."""

import gzip
from pathlib import Path

import pytest
from harness import query, rows, run

from pcaps.generator import gtpc, pfcp
from pcaps.generator.capture import packed
from pcaps.generator.gtpc import EpcRoamer, GprsRoamer, ie
from pcaps.generator.roamer import Roamer, voice
from pcaps.generator.world import World

FORMAT_2 = Path(__file__).parent / "live_sessions_format_2.db.gz"
WATCH = [
    "watch",
    "--replay",
    "capture.pcap",
    "--keylog",
    "keys.log",
    "--agreements",
    "agreements.yaml",
    "--db",
    "live.db",
]


def begin():
    world = World().start()
    world.terms["rats"] = ["NR", "EUTRA", "UTRA"]
    roamers = [
        Roamer(world, 1).create(),
        Roamer(world, 2).create(),
        EpcRoamer(world, 3).connect(),
        GprsRoamer(world, 4).activate(),
    ]
    roamers[0].add_flow(2, voice())
    for roamer in roamers:
        roamer.uplink(3, qfi=1 if type(roamer) is Roamer else None)
    return world, roamers


@pytest.mark.parametrize("is_upgrade", [False, True])
def test_sessions_go_on_in_the_next_run(tmp_path, is_upgrade):
    world, (on_n16, on_n4, on_s8, on_gp) = begin()
    world.write(tmp_path)
    if is_upgrade:
        (tmp_path / "live.db").write_bytes(gzip.decompress(FORMAT_2.read_bytes()))
    else:
        run(*WATCH, cwd=tmp_path)
    world.wire.packets.clear()
    world.forwarding.clear()
    world.wire.wait(20)
    on_n16.uplink(2, qfi=2, dscp=46)
    on_n16.release()
    on_n4.change_rules(pfcp.far(2, pfcp.FORWARD, pfcp.CORE, (world.home.upf, 77), update=True))
    on_n4.uplink_tunnel = world.home.upf, 77
    on_n4.uplink(4)
    on_s8.exchange(gtpc.DELETE, ie(73, b"\x05"))
    on_gp.downlink(1, qfi=None)
    world.write(tmp_path)
    run(*WATCH, cwd=tmp_path)
    sessions = rows("sessions", "--db", tmp_path / "live.db")
    assert [
        (each["subscriber"], each["seen_on"], each["state"], each["uplink_packets"], each["downlink_packets"])
        for each in sessions
    ] == [
        (on_n16.supi, "N16, N4", "ended", 5, 0),
        (on_n4.supi, "N16, N4", "live", 7, 0),
        (on_s8.supi, "S8", "ended", 3, 0),
        (on_gp.supi, "Gp", "live", 3, 1),
    ]
    assert {(each["partner"], each["dnn"], each["ue_ipv4"][:7]) for each in sessions} == {
        ("Borealis", "internet", "100.64.")
    }
    assert [(flow["5qi"], flow["uplink"]["packets"]) for flow in sessions[0]["flows"]] == [(9, 3), (1, 2)]
    assert [
        each for each in rows("findings", "--db", tmp_path / "live.db") if each["severity"] != "info"
    ] == []


def restart(world, folder):
    world.write(folder)
    run(*WATCH, cwd=folder)
    world.wire.packets.clear()
    world.forwarding.clear()
    world.wire.wait(20)


def test_a_restart_of_the_probe_keeps_what_ends_sessions_together(tmp_path):
    world = World().start()
    sets = ie(132, b"\x01" + packed(world.home.address(40)) + b"\x00\x07")
    in_set, _ = EpcRoamer(world, 1).connect(answer=sets), EpcRoamer(world, 2).connect()
    Roamer(world, 3, on_n16=False).create()
    restart(world, tmp_path)
    in_set.exchange(101, sets, from_home=True, is_first=True)
    world.n4.exchange(pfcp.DISSOCIATE, 0, pfcp.node_id(world.n4.smf))
    restart(world, tmp_path)
    assert [each["state"] for each in rows("sessions", "--db", tmp_path / "live.db")] == [
        "ended",
        "live",
        "ended",
    ]


def test_a_damaged_saved_session_is_skipped(tmp_path):
    world, (roamer, other, *_) = begin()
    restart(world, tmp_path)
    query(
        tmp_path / "live.db",
        f"UPDATE session_row SET resume = substr(resume, 1, 40) WHERE subscriber = '{roamer.supi}'",
    )
    for each in (roamer, other):
        each.uplink(1)
    restart(world, tmp_path)
    sessions = rows("sessions", "--db", tmp_path / "live.db")[:2]
    assert [(each["state"], each["uplink_packets"]) for each in sessions] == [("ended", 3), ("live", 4)]
