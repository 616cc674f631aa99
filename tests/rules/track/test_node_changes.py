"""Sessions whose nodes change, and nodes that restart."""

import pytest
from border import TRANSIT, Border

from pcaps.generator import gtpc, pfcp
from pcaps.generator.gtpc import SGW_CONTROL, SGW_USER, EpcRoamer, GprsRoamer, bearer, f_teid, ie
from pcaps.generator.network import BOREALIS, CIRRUS, plmn_id
from pcaps.generator.roamer import Roamer, tunnel_info, voice
from pcaps.generator.world import World


def summary(audit, *fields):
    return [tuple(each[field] for field in fields) for each in audit.listing("sessions")]


def change_v_smf(roamer, world, callback):
    roamer.world, roamer.callback = world, callback
    roamer.downlink_tunnel = world.visited.address(31), 0x55
    roamer.modify(
        {
            "vsmfPduSessionUri": f"https://{world.visited.host('smf')}{callback}",
            "servingNetwork": plmn_id(world.visited.plmn),
            "vcnTunnelInfo": tunnel_info(roamer.downlink_tunnel),
        }
    )


def test_a_new_v_smf_gets_the_home_networks_requests(bench):
    world = World(outbound=True).start()
    roamer = Roamer(world, 1, on_n4=False).create()
    change_v_smf(roamer, world, "/contexts/abc")
    roamer.add_flow(2, voice())
    roamer.downlink(2, qfi=2, dscp=46)
    world.ask(
        world.home, "smf", "POST", roamer.callback, {"statusInfo": {"resourceStatus": "RELEASED"}}
    ).respond(204)
    audit = bench.audit(world)
    assert (audit.faults, summary(audit, "state", "downlink_packets")) == (set(), [("ended", 2)])


@pytest.mark.parametrize("on_s8", [False, True])
def test_a_session_moves_to_another_partner(bench, on_s8):
    border = Border()
    first, second = (border.world(each, outbound=True) for each in (BOREALIS, CIRRUS))
    for world in (first, second):
        world.handshake().tcp.close()
    roamer, qfi = (
        (EpcRoamer(first, 1).connect(), None) if on_s8 else (Roamer(first, 1, on_n4=False).create(), 1)
    )
    roamer.uplink(2, qfi=qfi)
    border.wire.wait(90)
    if on_s8:
        roamer.serving, roamer.downlink_tunnel = (CIRRUS.address(40), 7), (CIRRUS.upf, 7)
        moved = f_teid(SGW_CONTROL, roamer.serving) + bearer(5, f_teid(SGW_USER, roamer.downlink_tunnel))
        roamer.exchange(gtpc.MODIFY, ie(83, gtpc.plmn_octets(CIRRUS.plmn)) + moved)
    else:
        change_v_smf(roamer, second, "/contexts/abc")
    roamer.uplink(3, qfi=qfi)
    audit = bench.audit(border)
    assert (audit.faults, summary(audit, "partner", "uplink_packets")) == (set(), [("Cirrus", 5)])
    traffic = [
        (each["partner"], each["uplink_bytes"]) for each in audit.listing("kpi") if each["uplink_bytes"]
    ]
    assert sorted(traffic) == [("Borealis", 200), ("Cirrus", 300)]


@pytest.mark.parametrize("restarted, state", [("old", "live"), ("new", "ended")])
def test_a_restart_after_a_change_of_sgw(bench, world, restarted, state):
    roamer = EpcRoamer(world, 1).connect(request=ie(3, b"\x01"))
    nodes = {"old": roamer.serving, "new": (world.visited.address(41), 7)}
    roamer.serving = nodes["new"]
    roamer.exchange(gtpc.MODIFY, ie(3, b"\x01") + f_teid(SGW_CONTROL, roamer.serving))
    roamer.serving = nodes[restarted]
    roamer.exchange(1, ie(3, b"\x02"), is_first=True)
    assert summary(bench.audit(world), "state") == [(state,)]


@pytest.mark.parametrize("shown_in", ["request", "answer"])
def test_the_set_up_that_shows_a_restart_is_not_lost_with_it(bench, world, shown_in):
    for number in (1, 2):
        EpcRoamer(world, number).connect(**{shown_in: ie(3, bytes([number]))})
    assert summary(bench.audit(world), "state") == [("ended",), ("live",)]


def test_a_context_moves_from_gp_to_s8_and_back(bench, world):
    world.terms["rats"] = ["EUTRA", "UTRA"]
    on_gp, on_s8 = GprsRoamer(world, 1).activate(), EpcRoamer(world, 1)
    on_s8.serving, on_s8.downlink_tunnel = (world.visited.address(41), 7), (world.visited.address(31), 7)
    on_gp.uplink(2, qfi=None)
    moved = f_teid(SGW_CONTROL, on_s8.serving) + bearer(5, f_teid(SGW_USER, on_s8.downlink_tunnel))
    on_s8.exchange(gtpc.MODIFY, ie(82, b"\x06") + moved)
    world.wire.wait(10)
    on_s8.downlink(3, qfi=None)
    on_gp.downlink_tunnel = world.visited.upf, 8
    rai = gtpc.v1_ie(3, gtpc.plmn_octets(world.visited.plmn) + b"\x00\x01\x01")
    on_gp.exchange(18, rai + on_gp.ends(on_gp.serving, on_gp.downlink_tunnel, gtpc.v1_ie(20, b"\x05")))
    world.wire.wait(10)
    on_gp.downlink(1, qfi=None)
    on_gp.exchange(gtpc.DELETE_PDP, gtpc.v1_ie(19, b"\x01") + gtpc.v1_ie(20, b"\x05"))
    audit = bench.audit(world)
    assert (audit.faults, summary(audit, "state", "uplink_packets", "downlink_packets")) == (
        set(),
        [("ended", 2, 4)],
    )


def test_a_context_from_gp_is_deleted_on_s8(bench, world):
    world.terms["rats"] = ["EUTRA", "UTRA"]
    GprsRoamer(world, 1).activate()
    on_s8 = EpcRoamer(world, 1)
    on_s8.exchange(
        gtpc.MODIFY, f_teid(SGW_CONTROL, on_s8.serving) + bearer(5, f_teid(SGW_USER, on_s8.downlink_tunnel))
    )
    on_s8.exchange(gtpc.DELETE, ie(73, b"\x05"))
    assert summary(bench.audit(world), "state") == [("ended",)]


@pytest.mark.parametrize("old_smf_restarts", [False, True])
def test_another_smf_of_the_set_takes_a_pfcp_session_over(bench, world, old_smf_restarts):
    first, roamer = world.n4, Roamer(world, 1).create()
    world.n4 = second = pfcp.N4(world.wire, world.operator.address(21), first.upf)
    second.associate()
    roamer.change_rules(pfcp.f_seid(second.smf, roamer.seid) + pfcp.node_id(second.smf))
    if old_smf_restarts:
        first.recovery[first.smf] += 500
        first.heartbeat()
    world.wire.wait(10)
    roamer.uplink(2)
    roamer.release()
    audit = bench.audit(world)
    assert [each["observed"] for each in audit.findings if each["severity"] != "info"] == [
        "0"
    ] * old_smf_restarts
    assert summary(audit, "state", "uplink_packets") == [("ended", 2)]


@pytest.mark.parametrize(
    "node_id, faults", [("198.51.100.30", {"pfcp.peer-restart"}), ("198.51.100.99", set())]
)
def test_a_recovery_stamp_belongs_to_its_node(bench, world, node_id, faults):
    n4 = world.n4
    n4.recovery[n4.upf] += 500
    n4.exchange(
        pfcp.ASSOCIATE, 0, pfcp.node_id(n4.smf) + n4.stamp(n4.smf), pfcp.node_id(node_id) + n4.stamp(n4.upf)
    )
    assert bench.audit(world).faults == faults


def test_a_late_heartbeat_from_before_the_restart_is_no_second_restart(bench, world):
    n4 = world.n4
    for step in (500, -500, 500):
        n4.recovery[n4.upf] += step
        n4.heartbeat()
    assert bench.audit(world).only("pfcp.peer-restart")["count"] == 1


def test_a_pfcp_modification_overtakes_the_answer_to_the_establishment(bench, world):
    roamer = Roamer(world, 1, on_n16=False).create()
    del world.wire.packets[-4]  # its request, so the answer waits for it
    world.wire.wait(5)
    roamer.uplink(2)
    roamer.delete_rules()
    assert summary(bench.audit(world), "state", "uplink_packets") == [("ended", 2)]


def test_a_carrier_is_named_when_the_set_up_shows_no_partner(bench):
    border = Border()
    EpcRoamer(border.world(BOREALIS, TRANSIT, outbound=True), 1).connect(plmn="001-01")
    assert bench.audit(border).only("gtpc.plmn-mismatch")["carrier"] == "Transit"
