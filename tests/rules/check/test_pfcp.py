"""N4 between an SMF and its UPF."""

import pytest

from pcaps.generator import pfcp
from pcaps.generator.pfcp import ACCESS, BUFFER, CORE, FORWARD
from pcaps.generator.roamer import Roamer
from pcaps.generator.world import World

NTP_BEFORE_UNIX = 2_208_988_800
NO_RESOURCES = 75
DOWNLINK_TO_RAN = pfcp.far(1, FORWARD, ACCESS, update=True)


@pytest.fixture
def roamer(world):
    return Roamer(world, 1).create()


@pytest.mark.parametrize(
    "cause, faults", [(pfcp.NOT_FOUND, {"pfcp.unknown-session"}), (pfcp.ACCEPTED, set())]
)
def test_a_seid_that_no_set_up_gave(bench, world, cause, faults):
    world.n4.exchange(pfcp.MODIFY, 77, DOWNLINK_TO_RAN, cause=cause)
    assert bench.audit(world).faults == faults


def test_a_refused_change_is_not_applied(bench, world):
    roamer = Roamer(world, 1, on_n16=False).create()
    roamer.change_rules(pfcp.remove_pdr(1), cause=NO_RESOURCES)
    world.wire.wait(5)
    roamer.downlink()
    assert "resources" in bench.audit(world).only("pfcp.rejected")["observed"].lower()


def test_an_accepted_removal_is_applied(bench, world):
    roamer = Roamer(world, 1, on_n16=False).create()
    roamer.change_rules(pfcp.remove_pdr(1))
    world.wire.wait(5)
    roamer.downlink()
    bench.audit(world).only("gtpu.stale-teid")


@pytest.mark.parametrize(
    "cause, tries, faults", [(None, 3, {"pfcp.unanswered"}), (pfcp.ACCEPTED, 3, set()), (None, 1, set())]
)
def test_retries(bench, world, roamer, cause, tries, faults):
    roamer.change_rules(DOWNLINK_TO_RAN, cause=cause, tries=tries)
    world.wire.wait(60)
    world.n4.heartbeat()
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("node", ["smf", "upf"])
def test_a_restart_says_what_it_cost(bench, world, roamer, node):
    Roamer(world, 2).create()
    Roamer(world, 3).create().release()
    world.n4.heartbeat()
    world.n4.recovery[getattr(world.n4, node)] += 500
    world.n4.heartbeat()
    world.n4.heartbeat()
    finding = bench.audit(world).only("pfcp.peer-restart")
    assert (finding["observed"], finding["count"]) == ("2", 1)


@pytest.mark.parametrize("follows_clock, faults", [(True, set()), (False, {"pfcp.peer-restart"})])
def test_a_stamp_that_follows_the_clock_is_no_restart(bench, world, roamer, follows_clock, faults):
    for beat in range(3):
        world.wire.wait(10)
        if follows_clock or beat == 0:
            world.n4.recovery[world.n4.smf] = (world.wire.now // 10**9 + NTP_BEFORE_UNIX) % 2**32
        world.n4.heartbeat()
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("is_released, faults", [(False, {"pfcp.teid-collision"}), (True, set())])
def test_one_tunnel_for_two_sessions(bench, world, is_released, faults):
    first, second = (Roamer(world, number, on_n16=False) for number in (1, 2))
    second.downlink_tunnel = first.downlink_tunnel
    first.create()
    if is_released:
        first.release()
    second.create()
    assert bench.audit(world).faults == faults


def test_two_pdrs_share_a_tunnel_by_choose_id(bench, world):
    roamer = Roamer(world, 1)
    rules = b"".join(pfcp.pdr(rule, CORE, pfcp.choose_teid(7)) for rule in (1, 2)) + pfcp.far(
        1, FORWARD, ACCESS
    )
    roamer.seid = world.n4.establish(rules, pfcp.created_pdr(1, roamer.downlink_tunnel))
    roamer.change_rules(pfcp.remove_pdr(1))
    world.wire.wait(5)
    roamer.downlink()
    audit = bench.audit(world)
    assert (audit.faults, audit.stats["g_pdus_matched"]) == (set(), 1)


def test_two_messages_in_a_datagram_with_vendor_and_longer_ies(bench, world):
    n4, roamers = world.n4, [Roamer(world, number) for number in (1, 2)]
    vendor = pfcp.ie(0x8001, b"\x48\xf9", b"anything")
    requests = answers = b""
    for seid, roamer in enumerate(roamers, 1):
        longer_f_teid = pfcp.ie(21, pfcp.f_teid(roamer.downlink_tunnel)[4:], b"\x00\x00")
        rules = vendor + pfcp.pdr(1, CORE, vendor, longer_f_teid) + pfcp.far(1, FORWARD, ACCESS)
        requests += pfcp.message(pfcp.ESTABLISH, 100 + seid, 0, pfcp.f_seid(n4.smf, seid) + rules, seid == 1)
        answer = pfcp.number(19, 1, pfcp.ACCEPTED) + pfcp.f_seid(n4.upf, seid)
        answers += pfcp.message(pfcp.ESTABLISH + 1, 100 + seid, seid, answer, seid == 1)
    n4.send(n4.smf, requests)
    n4.send(n4.upf, answers)
    for roamer in roamers:
        roamer.downlink()
    audit = bench.audit(world)
    assert (audit.faults, audit.stats["g_pdus_matched"]) == (set(), 2)


@pytest.mark.parametrize(
    "smf, faults", [("203.0.113.20", {"pfcp.foreign-peer"}), ("198.51.100.21", set()), ("10.0.0.5", set())]
)
def test_n4_across_the_border(bench, world, smf, faults):
    pfcp.N4(world.wire, smf, world.operator.upf).heartbeat()
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "reported, faults",
    [
        (200_000, set()),
        (215_000, set()),
        (400_000, {"pfcp.usage-mismatch"}),
        (100_000, {"pfcp.usage-mismatch"}),
    ],
)
def test_a_usage_report_against_the_tunnels(bench, reported, faults):
    world = World(outbound=True).start()
    roamer, urr = Roamer(world, 1), pfcp.number(81, 4, 1)
    rules = (
        pfcp.pdr(1, ACCESS, pfcp.f_teid(roamer.uplink_tunnel), far=2, more=urr)
        + pfcp.pdr(2, CORE, pfcp.ue_address(roamer.address), more=urr)
        + pfcp.far(1, FORWARD, ACCESS, roamer.downlink_tunnel)
        + pfcp.far(2, FORWARD, CORE)
        + pfcp.ie(6, urr, pfcp.number(62, 1, 2))
    )
    roamer.seid = world.n4.establish(rules)
    roamer.uplink(100, size=1000)
    roamer.downlink(100, size=1000)
    roamer.delete_rules(pfcp.ie(79, urr, pfcp.ie(66, b"\x01", reported.to_bytes(8, "big"))))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("packets, faults", [(10, set()), (11, {"pfcp.buffer-overflow"})])
def test_downlink_for_an_idle_ue(bench, world, roamer, packets, faults):
    bar = pfcp.number(88, 1, 1)
    roamer.change_rules(
        pfcp.ie(85, bar, pfcp.number(140, 1, 10)) + pfcp.far(1, BUFFER, more=bar, update=True)
    )
    roamer.downlink(packets)
    world.wire.wait(5)
    roamer.change_rules(DOWNLINK_TO_RAN)
    roamer.downlink(20)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("after_qos, faults", [(200_000, set()), (400_000, {"pfcp.usage-mismatch"})])
def test_usage_before_qos_enforcement_is_not_added(bench, after_qos, faults):
    world = World(outbound=True).start()
    roamer, urr = Roamer(world, 1).create(), pfcp.number(81, 4, 1)
    roamer.change_rules(pfcp.ie(6, urr, pfcp.number(62, 1, 2)))
    for _ in range(2):
        roamer.uplink(50, size=1000)
        roamer.downlink(50, size=1000)
        reports = (
            pfcp.ie(80, urr, pfcp.number(90, 1, flag), pfcp.ie(66, b"\x01", volume.to_bytes(8, "big")))
            for flag, volume in [(8, 900_000), (4, after_qos // 2)]
        )
        world.n4.exchange(pfcp.REPORT, roamer.seid, pfcp.number(39, 1, 2) + b"".join(reports))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("is_home_routed, faults", [(True, {"qos.ambr"}), (False, set())])
def test_rates_on_n4_under_local_breakout_are_the_visited_networks_own(bench, world, is_home_routed, faults):
    roamer = Roamer(world, 1)
    qer = pfcp.ie(7, pfcp.number(109, 4, 1), pfcp.ie(26, (900_000).to_bytes(5, "big") * 2))
    uplink = pfcp.far(1, FORWARD, CORE, roamer.uplink_tunnel if is_home_routed else None)
    world.n4.establish(
        pfcp.user_id(roamer.imsi) + pfcp.pdr(1, ACCESS, pfcp.f_teid((world.n4.upf, 9))) + uplink + qer
    )
    assert bench.audit(world).faults == faults
