"""How a session is found again by later messages, and all the ways in which it ends."""

import struct

import pytest

from pcaps.generator import gtpc, pfcp
from pcaps.generator.capture import UDP, packed, udp
from pcaps.generator.gtpc import EpcRoamer, GprsRoamer, ie, v1_ie
from pcaps.generator.pfcp import ACCESS, CORE, FORWARD
from pcaps.generator.roamer import SESSIONS, Roamer, tunnel_info
from pcaps.generator.http2 import multipart
from pcaps.generator.world import World


def states(audit):
    return [(int(each["subscriber"][-4:]), each["state"]) for each in audit.listing("sessions")]


def fq_csid(node, *sets):
    return bytes([len(sets)]) + packed(node) + struct.pack(f"!{len(sets)}H", *sets)


def create_at(roamer, location, answer=None):
    world = roamer.world
    headers, body = multipart(roamer.create_request())
    link = world.ask(world.visited, "smf", "POST", SESSIONS, body, headers)
    link.respond(201, {**roamer.create_response(), **(answer or {})}, {"location": location})


@pytest.mark.parametrize(
    "location, host, path",
    [
        ("{path}/a1", "smf", "{path}/a1"),
        ("pdu-sessions/a1", "smf", "{path}/a1"),
        ("a1", "smf", "{path}/a1"),
        ("./a1", "smf", "{path}/a1"),
        ("//{host}{path}/a1", "smf", "{path}/a1"),
        ("HTTPS://{HOST}:443{path}/a1/", "smf", "{path}/a1"),
        ("https://{host}{path}/a%3A1", "smf", "{path}/a:1"),
        ("https://{host}{path}/a:1", "smf", "{path}/a%3a1"),
        ("http://10.1.2.3:8080{path}/a1", "smf", "{path}/a1"),
        ("https://{host}{path}/a1", "smf2", "{path}/a1"),
    ],
)
def test_the_spellings_of_a_location(bench, world, location, host, path):
    names = {"path": SESSIONS, "host": world.home.host("smf"), "HOST": world.home.host("smf").upper()}
    create_at(Roamer(world, 1), location.format(**names))
    create_at(
        Roamer(world, 2), location.replace("a1", "a2").replace("A1", "A2").replace(":1", ":2").format(**names)
    )
    world.ask(world.visited, host, "POST", path.format(**names) + "/release", {}).respond(204)
    assert states(bench.audit(world)) == [(1, "ended"), (2, "live")]


def test_two_smfs_may_give_the_same_reference(bench, world):
    for number, host in enumerate(["smf", "smf2"], 1):
        create_at(Roamer(world, number), f"https://{world.home.host(host)}{SESSIONS}/1")
    world.ask(world.visited, "smf", "POST", f"{SESSIONS}/1/release", {}).respond(204)
    assert states(bench.audit(world)) == [(1, "ended"), (2, "live")]


@pytest.mark.parametrize("status, state", [(204, "ended"), (404, "ended"), (403, "live"), (503, "live")])
def test_a_release_on_n16_needs_its_answer(bench, world, status, state):
    roamer = Roamer(world, 1, on_n4=False).create()
    problem = {"status": status, "cause": "CONTEXT_NOT_FOUND" if status == 404 else "NF_CONGESTION"}
    world.ask(world.visited, "smf", "POST", roamer.path + "/release", {}).respond(
        status, problem if status > 204 else None
    )
    world.wire.wait(10)
    roamer.uplink(state == "live")
    audit = bench.audit(world)
    assert (audit.faults, states(audit)) == (set(), [(1, state)])


@pytest.mark.parametrize("from_home", [False, True])
@pytest.mark.parametrize(
    "kind, cause, state",
    [
        (EpcRoamer, 16, "ended"),
        (EpcRoamer, 64, "ended"),
        (EpcRoamer, 110, "live"),
        (GprsRoamer, 128, "ended"),
        (GprsRoamer, 192, "ended"),
        (GprsRoamer, 204, "live"),
    ],
)
def test_a_release_on_gtp_needs_its_answer(bench, world, from_home, kind, cause, state):
    roamer = kind(world, 1)
    if kind is EpcRoamer:
        roamer.connect().exchange(
            gtpc.DELETE_BEARER if from_home else gtpc.DELETE,
            ie(73, b"\x05"),
            cause=cause,
            from_home=from_home,
        )
    else:
        roamer.activate().exchange(
            gtpc.DELETE_PDP, v1_ie(19, b"\x01") + v1_ie(20, b"\x05"), cause=cause, from_home=from_home
        )
    assert states(bench.audit(world)) == [(1, state)]


@pytest.mark.parametrize("lost", [slice(-1, None), slice(-2, -1)], ids=["response", "request"])
@pytest.mark.parametrize("kind", [EpcRoamer, GprsRoamer])
def test_a_session_ends_though_half_of_its_set_up_was_missed(bench, world, kind, lost):
    roamer = kind(world, 1)
    roamer.connect() if kind is EpcRoamer else roamer.activate()
    del world.wire.packets[lost]
    roamer.uplink(qfi=None)
    world.wire.wait(5)
    if kind is EpcRoamer:
        roamer.exchange(gtpc.DELETE, ie(73, b"\x05"))
    else:
        roamer.exchange(gtpc.DELETE_PDP, v1_ie(19, b"\x01") + v1_ie(20, b"\x05"))
    world.wire.wait(40)
    world.n4.heartbeat()
    audit = bench.audit(world)
    assert (audit.faults, [each["state"] for each in audit.listing("sessions")]) == (set(), ["ended"])


@pytest.mark.parametrize("kind", [Roamer, EpcRoamer, GprsRoamer])
def test_a_new_session_for_the_same_bearer_replaces_the_old(bench, world, kind):
    world.terms["rats"] = ["NR", "EUTRA", "UTRA"]
    begin = {Roamer: Roamer.create, EpcRoamer: EpcRoamer.connect, GprsRoamer: GprsRoamer.activate}[kind]
    old, new = kind(world, 1), kind(world, 2)
    old.on_n4 = new.on_n4 = False
    new.imsi, new.supi = old.imsi, old.supi
    begin(old)
    world.wire.wait(60)
    begin(new)
    assert states(bench.audit(world)) == [(1, "ended"), (1, "live")]


def test_a_second_pdn_connection_replaces_nothing(bench, world):
    first, second = EpcRoamer(world, 1).connect(), EpcRoamer(world, 2)
    second.imsi, second.default_bearer = first.imsi, 6
    second.connect("ims")
    assert states(bench.audit(world)) == [(1, "live"), (1, "live")]


@pytest.mark.parametrize("by_gateway", [False, True])
def test_a_pdn_connection_set_is_deleted(bench, world, by_gateway):
    for number in (1, 2, 3):
        roamer = EpcRoamer(world, number)
        sets = {node: ie(132, fq_csid(node, number)) for node in (roamer.serving[0], roamer.gateway[0])}
        roamer.connect(request=sets[roamer.serving[0]], answer=sets[roamer.gateway[0]])
    node = (roamer.gateway if by_gateway else roamer.serving)[0]
    roamer.exchange(101, ie(132, fq_csid(node, 1, 3)), from_home=by_gateway, is_first=True)
    audit = bench.audit(world)
    assert (audit.faults, states(audit)) == (set(), [(1, "ended"), (2, "live"), (3, "ended")])


def test_a_pfcp_session_set_is_deleted(bench, world):
    n4 = world.n4
    for number in (1, 2, 3):
        rules = pfcp.pdr(1, CORE, pfcp.f_teid((n4.upf, number))) + pfcp.far(1, FORWARD, ACCESS)
        n4.establish(rules + pfcp.user_id(world.home.imsi(number)), pfcp.ie(65, fq_csid(n4.upf, number % 2)))
    n4.send(n4.upf, pfcp.message(14, 1, 0, pfcp.node_id(n4.upf) + pfcp.ie(65, fq_csid(n4.upf, 1))))
    n4.send(n4.smf, pfcp.message(15, 1, 0, pfcp.node_id(n4.smf) + pfcp.number(19, 1, 1)))
    audit = bench.audit(world)
    assert (audit.faults, states(audit)) == (set(), [(1, "ended"), (2, "live"), (3, "ended")])


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("by_upf", [False, True])
def test_a_session_that_ends_on_n4_alone(bench, outbound, by_upf):
    world = World(outbound=outbound).start()
    gone, successor = Roamer(world, 1).create(), Roamer(world, 2)
    if by_upf:
        world.n4.exchange(pfcp.REPORT, gone.seid, pfcp.number(39, 1, 2) + pfcp.number(161, 1, 1))
    else:
        gone.delete_rules()
    world.wire.wait(30)
    successor.uplink_tunnel, successor.downlink_tunnel = gone.uplink_tunnel, gone.downlink_tunnel
    successor.create().uplink(2)
    audit = bench.audit(world)
    assert (audit.faults, states(audit)) == (set(), [(1, "ended"), (2, "live")])
    assert [each["uplink_packets"] for each in audit.listing("sessions")] == [0, 2]


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("is_flagged", [False, True])
@pytest.mark.parametrize("on_n16", [False, True])
def test_sessions_are_restored_after_a_upf_restart(bench, outbound, is_flagged, on_n16):
    world = World(outbound=outbound).start()
    roamer, n4 = Roamer(world, 1, on_n16=on_n16).create(), world.n4
    roamer.uplink(2)
    world.wire.wait(30)
    n4.recovery[n4.upf] += 500
    n4.heartbeat()
    n4.associate()
    world.wire.wait(20)
    own, far, side = (
        (roamer.uplink_tunnel, roamer.downlink_tunnel, ACCESS)
        if outbound
        else (roamer.downlink_tunnel, roamer.uplink_tunnel, CORE)
    )
    rules = (
        pfcp.pdr(1, side, pfcp.f_teid(own), far=2)
        + pfcp.far(2, FORWARD, 1 - side)
        + pfcp.far(1, FORWARD, side, far)
    )
    roamer.seid = n4.establish(rules + pfcp.number(186, 1, 1) * is_flagged)
    world.wire.wait(20)
    roamer.uplink(3)
    audit = bench.audit(world)
    assert audit.faults == {"pfcp.peer-restart"}
    sessions = [(each["state"], each["uplink_packets"]) for each in audit.listing("sessions")]
    # Without N16 or the flag, nothing shows that it is the same session.
    assert sessions == ([("live", 5)] if on_n16 or is_flagged else [("ended", 2), ("live", 3)])


def test_a_upf_restart_ends_only_its_own_sessions(bench, world):
    first = world.n4
    Roamer(world, 1).create()
    world.n4 = pfcp.N4(world.wire, first.smf, world.operator.address(31))
    world.n4.last_seid = 100
    world.n4.associate()
    other = Roamer(world, 2)
    other.downlink_tunnel = world.n4.upf, 2
    other.create()
    first.recovery[first.upf] += 500
    first.heartbeat()
    assert bench.audit(world).only("pfcp.peer-restart")["observed"] == "1"


def echo(roamer, counter, from_home):
    roamer.exchange(1, ie(3, bytes([counter])), from_home=from_home, is_first=True)


@pytest.mark.parametrize("counters, state", [((255, 0), "ended"), ((7, 6), "live"), ((7, 7), "live")])
def test_a_gtp_restart_ends_the_sessions_with_one_peer(bench, world, counters, state):
    first, second = EpcRoamer(world, 1), EpcRoamer(world, 2)
    second.serving = world.visited.address(41), 2
    for roamer in (first, second):
        echo(roamer.connect(), counters[0], from_home=False)
    echo(first, counters[1], from_home=False)
    assert states(bench.audit(world)) == [(1, state), (2, "live")]


@pytest.mark.parametrize("src_port, dst_port", [(40000, 2123), (2123, 2123), (2123, 40001)])
def test_an_answer_with_other_ports(bench, world, src_port, dst_port):
    roamer = EpcRoamer(world, 1)
    ports = {roamer.serving[0]: (40000, 2123), roamer.gateway[0]: (src_port, dst_port)}
    roamer.send = lambda src, dst, data: world.wire.send(src, dst, UDP, udp(*ports[src], data))
    roamer.connect()
    assert states(bench.audit(world)) == [(1, "live")]


def test_a_deletion_on_s11_with_the_same_teid_ends_nothing_on_s8(bench, world):
    roamer = EpcRoamer(world, 1).connect()
    mme = world.visited.address(45)
    roamer.send(mme, roamer.serving[0], gtpc.message(gtpc.DELETE, roamer.serving[1], 9, ie(73, b"\x05")))
    roamer.send(roamer.serving[0], mme, gtpc.message(gtpc.DELETE + 1, 0x77, 9, roamer.cause(None)))
    audit = bench.audit(world)
    assert (audit.faults, states(audit)) == (set(), [(1, "live")])


@pytest.mark.parametrize("status", [307, 308])
def test_a_redirected_update_takes_effect_once_it_is_accepted(bench, world, status):
    roamer = Roamer(world, 1, on_n4=False).create()
    roamer.downlink_tunnel = world.visited.upf, 0x99
    body = {"requestIndication": "PDU_SES_MOB", "vcnTunnelInfo": tunnel_info(roamer.downlink_tunnel)}
    elsewhere = f"{SESSIONS}/moved-1"
    location = {"location": f"https://{world.home.host('smf2')}{elsewhere}/modify"}
    world.ask(world.visited, "smf", "POST", roamer.path + "/modify", body).respond(status, None, location)
    world.ask(world.visited, "smf2", "POST", elsewhere + "/modify", body).respond(204)
    roamer.downlink(2)
    world.ask(world.visited, "smf2", "POST", elsewhere + "/release", {}).respond(204)
    audit = bench.audit(world)
    assert [(each["state"], each["downlink_packets"]) for each in audit.listing("sessions")] == [("ended", 2)]
    assert [
        (each["attempts"], each["successes"])
        for each in audit.listing("kpi")
        if each["procedure"] == "session modification by visited"
    ] == [(1, 1)]
