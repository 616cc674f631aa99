"""A partner's SEPP that cannot be reached."""

import struct

import pytest
from border import TRANSIT, Border, blamed

from pcaps.generator.capture import TCP, Tcp
from pcaps.generator.network import AURORA, BOREALIS, CIRRUS
from pcaps.generator.roamer import Roamer
from pcaps.generator.world import World

SYN, RESET = 0x02, 0x14


def fail(world, how, times=3, client=AURORA.sepp, server=None, port=443):
    server = server or world.partner.sepp
    for _ in range(times):
        world.last_port += 1
        ports = world.last_port, port
        if how == "reset":
            Tcp(world.wire, client, server, ports).segment(1, RESET)
        else:
            world.wire.send(client, server, TCP, struct.pack("!HHIIBB6x", *ports, 7, 0, 0x50, SYN))
        if how == "refused":
            world.wire.send(server, client, TCP, struct.pack("!HHIIBB6x", *ports[::-1], 0, 8, 0x50, RESET))
        world.wire.wait(10)
        world.n4.associate()


@pytest.mark.parametrize("how", ["refused", "reset", "unanswered"])
def test_the_finding_lasts_as_long_as_the_outage(bench, how):
    world = World()
    fail(world, how, 5)
    finding = bench.audit(world).only("n32.link-down")
    assert [finding[key] for key in ("partner", "src", "dst", "observed", "count")] == [
        "Borealis",
        AURORA.sepp,
        BOREALIS.sepp,
        how,
        5,
    ]
    assert (finding["time"][11:19], finding["last_time"][11:19]) == ("10:00:00", "10:00:40")


def test_a_working_connection_ends_the_row(bench):
    world = World()
    fail(world, "refused", 2)
    world.handshake().tcp.close()
    fail(world, "refused", 2)
    assert bench.audit(world).faults == set()


@pytest.mark.parametrize(
    "how, server, is_down",
    [
        ("refused", BOREALIS.sepp, False),
        ("unanswered", BOREALIS.sepp, True),
        ("unanswered", BOREALIS.address(11), False),
    ],
)
@pytest.mark.parametrize("keys", [False, True])
def test_with_a_connection_open(bench, world, how, server, is_down, keys):
    Roamer(world, 1).discover()
    fail(world, how, server=server)
    assert bench.audit(world, keys=keys).faults == ({"n32.link-down"} if is_down else set())


@pytest.mark.parametrize(
    "ends", [{"port": 3868}, {"client": AURORA.smf}, {"client": BOREALIS.sepp, "server": AURORA.sepp}]
)
def test_other_connections_do_not_count(bench, world, ends):
    fail(world, "refused", **ends)
    assert bench.audit(world).faults == set()


def test_working_connections_that_end_with_a_reset(bench):
    world = World()
    for _ in range(4):
        world.handshake().tcp.segment(1, RESET)
    assert bench.audit(world, keys=False).faults == set()


def test_a_tap_that_sees_no_answers(bench):
    world = World()
    for _ in range(4):
        world.connect_n32c().tcp.close()
        world.wire.wait(10)
    own = bytes(map(int, AURORA.sepp.split(".")))
    world.wire.packets = [each for each in world.wire.packets if each[1][12:16] == own]
    assert bench.audit(world).faults == set()


def test_a_hosted_sepp_takes_all_its_partners_down(bench):
    border = Border()
    for partner in (BOREALIS, CIRRUS):
        world = border.world(partner, TRANSIT)
        world.handshake().tcp.close()
    fail(world, "refused")
    assert blamed(bench.audit(border)) == [
        ("n32.link-down", name, "Transit") for name in ("Borealis", "Cirrus")
    ]
