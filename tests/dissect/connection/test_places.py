"""`watch` goes on reading a connection after a restart."""

import pytest
from harness import query, run
from pcaps.generator.capture import Tcp, pcap
from pcaps.generator.http2 import Http2
from pcaps.generator.prins import Prins
from pcaps.generator.roamer import SESSIONS, Roamer, profile
from pcaps.generator.world import HANDSHAKE_PATH, World

SUITES = {"1.3": (0x0304, 0x1301), "1.2": (0x0303, 0xC02F), "1.2 chacha": (0x0303, 0xCCA8), "clear": None}


def first_run(suite):
    world = World().start()
    if SUITES[suite]:
        world.tls_options = dict(zip(("version", "suite"), SUITES[suite]))
    else:
        world.forwarding[world.visited] = Http2(
            Tcp(world.wire, "10.0.0.1", "10.0.0.2", (40000, 80)), None, "scp"
        )
    Roamer(world, 1).live()
    return world


def watch(bench, world, packets):
    settings = bench.inputs(world, capture=pcap(packets))
    run("watch", "--replay", *settings, "--db", "live.db", cwd=bench.folder)
    return {rule for (rule,) in query(bench.folder / "live.db", "SELECT rule FROM findings")}


def restart(bench, world):
    watch(bench, world, world.wire.packets)
    world.wire.packets.clear()
    world.wire.wait(3)


@pytest.mark.parametrize("server_speaks_first", [False, True])
@pytest.mark.parametrize("suite", SUITES)
def test_no_header_is_lost_when_no_byte_was(bench, suite, server_speaks_first):
    world = first_run(suite)
    link = world.link(world.visited)
    if suite == "1.3":
        link.tls.update_keys(0)
        Roamer(world, 3).register()
    restart(bench, world)
    if server_speaks_first:
        link.send(1, b"\0\0\x08\x06\0\0\0\0\0" + bytes(8))
    Roamer(world, 2).live(profile(arp=3))
    assert watch(bench, world, world.wire.packets) - {"coverage.gap"} == {"qos.arp-priority"}


@pytest.mark.parametrize("suite", SUITES)
def test_it_is_read_again_after_missed_bytes(bench, suite):
    world = first_run(suite)
    restart(bench, world)
    for number in range(10, 40):
        Roamer(world, number).register()
    world.wire.packets.clear()
    Roamer(world, 2).live(profile(arp=3))
    assert {"qos.arp-priority", "coverage.midstream"} <= watch(bench, world, world.wire.packets)


def test_what_is_saved_holds_no_secret(bench):
    world = first_run("1.3")
    keys = world.link(world.visited).tls.keys
    restart(bench, world)
    saved = b"".join(value for (value,) in query(bench.folder / "live.db", "SELECT value FROM state_row"))
    secrets = [bytes.fromhex(line.split()[2]) for line in world.wire.key_log] + [each.iv for each in keys]
    assert world.link(world.visited).tls.randoms[0] in saved and not [
        each for each in secrets if each in saved
    ]


def test_a_terminated_context_may_have_been_renewed_while_nothing_watched(bench):
    world = first_run("1.3")
    control = world.connect_n32c()
    control.request("POST", HANDSHAKE_PATH + "n32f-terminate", {"n32fContextId": "00000000000000aa"})
    control.respond(200, {"n32fContextId": "00000000000000bb"})
    restart(bench, world)
    Roamer(world, 2).discover()
    assert watch(bench, world, world.wire.packets) == set()


def test_the_policy_of_a_prins_context_still_holds(bench):
    world = World()
    supi = {"ieLoc": "BODY", "ieType": "UEID", "reqIe": "/supi"}
    prins = Prins(world, [{"apiSignature": SESSIONS, "apiMethod": "POST", "IeList": [supi]}])
    restart(bench, world)
    prins.request("POST", SESSIONS, Roamer(world, 1).create_request())
    assert "n32.prins-cleartext-ie" in watch(bench, world, world.wire.packets)


@pytest.mark.parametrize("outbound", [False, True])
def test_without_keys_a_session_ends_on_n4_and_gets_no_later_roamers_packets(bench, outbound):
    world = World(outbound=outbound).start()
    first, later = Roamer(world, 1).create(), Roamer(world, 2)
    restart(bench, world)
    world.wire.key_log.clear()
    first.release()
    world.wire.wait(10)
    later.uplink_tunnel, later.downlink_tunnel = first.uplink_tunnel, first.downlink_tunnel
    later.create().uplink(3)
    later.downlink(3)
    world.wire.wait(60)
    world.n4.heartbeat()
    assert {rule.split(".")[0] for rule in watch(bench, world, world.wire.packets)} == {"coverage"}
    assert query(
        bench.folder / "live.db",
        "SELECT subscriber, state, uplink_packets + downlink_packets FROM sessions ORDER BY time_ns",
    ) == [(first.supi, "ended", 0), (None, "live", 6)]
