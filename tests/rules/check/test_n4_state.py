"""What the UPF holds and does, against what was signalled: mismatched tunnels, orphans, drops and one-way traffic."""

import pytest

from pcaps.generator import gtpc, pfcp
from pcaps.generator.gtpc import EpcRoamer, ie
from pcaps.generator.pfcp import ACCESS, CORE, DROP, FORWARD
from pcaps.generator.roamer import Roamer, tunnel_info
from pcaps.generator.world import World


def keep_alive(world, seconds):
    for _ in range(seconds // 10):
        world.wire.wait(10)
        world.n4.heartbeat()


def on_s8_and_sx(world, allocated=None):
    """A PDN connection whose user plane is controlled by PFCP; `allocated` is the TEID that the UPF chose."""
    roamer = EpcRoamer(world, 7)
    roamer.on_n4 = True
    own, far = roamer.uplink_tunnel, roamer.downlink_tunnel
    sides = ACCESS, CORE
    if not world.outbound:
        own, far, sides = far, own, sides[::-1]
    rules = pfcp.pdr(1, sides[0], pfcp.choose_teid(), far=2) + pfcp.far(2, FORWARD, sides[1])
    roamer.seid = world.n4.establish(rules, pfcp.created_pdr(1, (own[0], allocated or own[1])))
    roamer.connect()
    roamer.change_rules(pfcp.far(1, FORWARD, sides[0], far))
    return roamer


@pytest.mark.parametrize("outbound", [False, True])
def test_n16_names_another_teid_than_the_upf_allocated(bench, outbound):
    world = World(outbound=outbound).start()
    roamer, told = Roamer(world, 1), tunnel_info((world.operator.upf, 0xBAD))
    roamer.create(
        **{"response": {"hcnTunnelInfo": told}} if outbound else {"request": {"vcnTunnelInfo": told}}
    )
    Roamer(world, 2).create()
    finding = bench.audit(world).only("session.tunnel-mismatch")
    assert (finding["subscriber"], finding["observed"]) == (roamer.supi, "0x00000bad")
    assert finding["expected"] == ("0x20000001" if outbound else "0x10000001")


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("allocated, faults", [(0xBAD, {"session.tunnel-mismatch"}), (None, set())])
def test_s8_names_another_teid_than_the_upf_allocated(bench, outbound, allocated, faults):
    world = World(outbound=outbound).start()
    on_s8_and_sx(world, allocated)
    assert bench.audit(world).faults == faults


def test_a_new_tunnel_may_be_told_before_the_upf_has_it(bench, world):
    roamer = Roamer(world, 1).create()
    moved = world.visited.upf, 0x77
    roamer.modify({"vcnTunnelInfo": tunnel_info(moved)})
    world.wire.wait(1)
    roamer.change_rules(pfcp.pdr(1, CORE, pfcp.f_teid(moved), update=True))
    keep_alive(world, 20)
    assert bench.audit(world).faults == set()


def release_between_networks(world, on):
    if on == "S8":
        roamer = on_s8_and_sx(world)
        roamer.exchange(gtpc.DELETE, ie(73, b"\x05"))
        return roamer
    roamer = Roamer(world, 1).create()
    if on == "N16":
        world.ask(world.visited, "smf", "POST", roamer.path + "/release", {}).respond(204)
    else:
        status = {"statusInfo": {"resourceStatus": "RELEASED"}}
        world.ask(world.home, "smf", "POST", roamer.callback, status).respond(204)
    return roamer


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("on", ["N16", "N16 by home", "S8"])
def test_a_released_session_lives_on_in_the_upf(bench, outbound, on):
    world = World(outbound=outbound).start()
    roamer = release_between_networks(world, on)
    keep_alive(world, 400)
    assert bench.audit(world).only("session.orphaned")["subscriber"] == roamer.supi


@pytest.mark.parametrize("how", ["late", "lost by the tap", "after the capture"])
def test_a_deletion_that_is_not_seen_at_once_leaves_no_orphan(bench, world, how):
    roamer = release_between_networks(world, "N16")
    keep_alive(world, 120)
    if how != "after the capture":
        roamer.delete_rules()
        if how == "lost by the tap":
            del world.wire.packets[-2:]
        keep_alive(world, 400)
    audit = bench.audit(world)
    assert audit.faults == set()
    assert any("session.orphaned" in each["summary"] for each in audit.of("coverage.gap")) == (
        how == "lost by the tap"
    )


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize(
    "case, faults",
    [
        ("dropped", {"gtpu.after-drop"}),
        ("in flight", set()),
        ("refused", {"pfcp.rejected"}),
        ("undone", set()),
        ("undone unseen", set()),
    ],
)
def test_packets_after_a_far_was_set_to_drop(bench, outbound, case, faults):
    world = World(outbound=outbound).start()
    roamer = Roamer(world, 1).create()
    far, send = (1, roamer.downlink) if outbound else (2, roamer.uplink)
    send(2)
    roamer.change_rules(pfcp.far(far, DROP, update=True), cause=64 if case == "refused" else pfcp.ACCEPTED)
    world.wire.wait(1 if case == "in flight" else 8)
    if case.startswith("undone"):
        roamer.change_rules(pfcp.far(far, FORWARD, update=True))
    if case == "undone unseen":
        del world.wire.packets[-2:]
    send(3)
    keep_alive(world, 20)
    audit = bench.audit(world)
    assert audit.faults == faults
    assert [(each["subscriber"], each["count"]) for each in audit.of("gtpu.after-drop")] in (
        [],
        [(roamer.supi, 3)],
    )


def send_for(world, minutes, *senders):
    for _ in range(minutes * 6):
        for send in senders:
            send()
        keep_alive(world, 10)


@pytest.mark.parametrize("kind", [Roamer, EpcRoamer])
@pytest.mark.parametrize("had_downlink", [False, True])
def test_a_roamer_sends_and_receives_nothing(bench, world, kind, had_downlink):
    served, silent = Roamer(world, 1).create(), kind(world, 2)
    silent.create() if kind is Roamer else silent.connect()
    qfi = 1 if kind is Roamer else None
    silent.downlink(had_downlink, qfi=qfi)
    send_for(world, 6, served.uplink, served.downlink, lambda: silent.uplink(qfi=qfi))
    finding = bench.audit(world).only("gtpu.one-way")
    assert (finding["subscriber"], finding["src"]) == (silent.supi, world.home.upf)


@pytest.mark.parametrize("case", ["short", "rare answers", "one-way tap"])
def test_little_downlink_is_not_one_way(bench, world, case):
    served, quiet = Roamer(world, 1).create(), Roamer(world, 2).create()
    for _ in range(1 if case == "short" else 4):
        send_for(world, 2, quiet.uplink, *([] if case == "one-way tap" else [served.downlink]))
        quiet.downlink(case == "rare answers")
    assert bench.audit(world).faults == set()
