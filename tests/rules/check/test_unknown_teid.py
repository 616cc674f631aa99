import pytest
from pcaps.generator import gtpu, pfcp
from pcaps.generator.roamer import Roamer
from pcaps.generator.world import World

RULE, NOTICE = "gtpu.unknown-teid", "coverage.tunnel-unseen"


def stray(world, teid=0xBAD, dst=None):
    gtpu.send(
        world.wire,
        world.partner.upf,
        dst or world.operator.upf,
        gtpu.g_pdu(teid, Roamer(world, 1).packet(False)),
    )


def test_it_fires_where_the_association_was_seen_to_begin(bench, world):
    stray(world)
    finding = bench.audit(world).only(RULE)
    assert (finding["observed"], finding["partner"], finding["evidence"][0]["frame"]) == (
        "0x00000bad",
        "Borealis",
        world.wire.frame,
    )


def test_a_tunnel_is_its_address_and_its_teid(bench, world):
    stray(world, Roamer(world, 1).create().uplink_tunnel[1])
    assert bench.audit(world).only(RULE)


@pytest.mark.parametrize(
    "options, faults, notices", [([], set(), {NOTICE}), (["--assume-complete"], {RULE}, set())]
)
def test_without_the_association_it_cannot_tell(bench, options, faults, notices):
    world = World()
    Roamer(world, 1, on_n16=False).create()
    stray(world)
    audit = bench.audit(world, *options)
    assert (audit.faults, audit.notices) == (faults, notices)


def test_the_partners_tunnels_are_not_known_in_full(bench, world):
    stray(world, dst=world.partner.address(31))
    assert bench.audit(world).notices == {NOTICE}


def test_an_error_indication_proves_it(bench):
    world = World()
    stray(world)
    gtpu.send(
        world.wire, world.operator.upf, world.partner.upf, gtpu.error_indication((world.operator.upf, 0xBAD))
    )
    finding = bench.audit(world).only(RULE)
    assert (finding["outcome"], [item["frame"] for item in finding["evidence"]]) == ("rejected", [1, 2])


@pytest.mark.parametrize(
    "minutes, old_traffic, faults", [(59, False, set()), (61, False, {RULE}), (61, True, set())]
)
def test_the_warm_up(bench, minutes, old_traffic, faults):
    world = World()
    Roamer(world, 1, on_n16=False).create()
    world.wire.wait(30 * 60)
    if old_traffic:
        stray(world)
    world.wire.wait(3)
    world.n4.heartbeat()
    world.wire.wait((minutes - 30) * 60)
    stray(world)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("lost", [0, 1], ids=["request", "response"])
@pytest.mark.parametrize("pause", [0, 5, 60])
def test_lost_signalling_holds_it_back(bench, world, lost, pause):
    first = world.wire.frame
    roamer = Roamer(world, 1, on_n16=False).create()
    del world.wire.packets[first + lost]
    world.wire.wait(pause)
    roamer.downlink()
    assert bench.audit(world).faults == set()


def test_a_packet_just_ahead_of_its_signalling_is_matched(bench, world):
    roamer = Roamer(world, 1)
    roamer.downlink()
    roamer.create()
    audit = bench.audit(world)
    assert (audit.findings, audit.stats["g_pdus_matched"]) == ([], 1)


def test_a_refused_rule_sets_up_no_tunnel_for_long(bench, world):
    tunnel = (world.operator.upf, 0xBAD)
    world.n4.establish(pfcp.pdr(1, pfcp.CORE, pfcp.f_teid(tunnel)), cause=75)
    world.wire.wait(600)
    stray(world)
    assert RULE in bench.audit(world).faults


def test_a_upf_whose_user_plane_has_its_own_address(bench, world):
    world.n4.establish(pfcp.pdr(1, pfcp.CORE, pfcp.f_teid((world.operator.address(31), 1))))
    stray(world, dst=world.operator.address(31))
    assert bench.audit(world).only(RULE)
