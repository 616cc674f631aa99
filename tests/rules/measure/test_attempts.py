"""What counts as one attempt of a procedure, and how long it took."""

import pytest
from harness import query

from pcaps.generator import gtpc
from pcaps.generator.capture import UDP, Tcp, udp
from pcaps.generator.gtpc import EpcRoamer
from pcaps.generator.http2 import Http2
from pcaps.generator.mobility import AUTHENTICATE, Association, avp, diameter, s6a_request
from pcaps.generator.roamer import Roamer


def attempts(audit):
    sql = "SELECT procedure, succeeded, round(response_ms) FROM attempts WHERE procedure != 'N32 handshake' ORDER BY time"
    return query(audit.folder / "store.db", sql)


def registration_path(roamer):
    return f"/nudm-uecm/v1/{roamer.supi}/registrations/amf-3gpp-access"


def test_the_method_tells_a_registration_from_a_deregistration(bench, world):
    roamer = Roamer(world, 1)
    roamer.register()
    guami = {"plmnId": {"mcc": "001", "mnc": "01"}, "amfId": "020040"}
    world.ask(
        world.visited, "udm", "PATCH", registration_path(roamer), {"guami": guami, "purgeFlag": True}
    ).respond(204)
    path = f"/nudm-uecm/v1/{roamer.supi}/registrations/smf-registrations/1"
    world.ask(world.visited, "udm", "DELETE", path).respond(
        404, {"status": 404, "cause": "CONTEXT_NOT_FOUND"}
    )
    assert [each for each in attempts(bench.audit(world)) if each[0] == "registration"] == [
        ("registration", 1, 0)
    ]


@pytest.mark.parametrize("taps_inner_side", [False, True])
def test_the_inner_side_of_the_sepp_changes_no_figure(bench, world, taps_inner_side):
    roamer, own = Roamer(world, 1), world.operator
    path = f"/nudm-sdm/v2/{roamer.supi}/am-data"
    routing = {"3gpp-sbi-target-apiroot": "https://" + world.home.host("udm")}
    if taps_inner_side:
        inner = Http2(Tcp(world.wire, own.address(5), own.address(11), (30000, 80)), None, own.host("sepp"))
        inner.request("GET", path, None, routing)
    world.wire.wait(0.2)
    link = world.ask(world.visited, "udm", "GET", path)
    world.wire.wait(0.05)
    link.respond(200, {})
    world.wire.wait(0.2)
    if taps_inner_side:
        inner.respond(200, {})
    assert attempts(bench.audit(world)) == [("subscription data", 1, 50)]


@pytest.mark.parametrize("last, succeeded", [(200, 1), (404, 0)])
def test_redirects_are_one_attempt(bench, world, last, succeeded):
    path = f"/nudm-sdm/v2/{Roamer(world, 1).supi}/am-data"
    for host, status, target in [("udm", 307, "udm2"), ("udm2", 308, "udm3"), ("udm3", last, None)]:
        link = world.ask(world.visited, host, "GET", path)
        world.wire.wait(0.1)
        link.respond(
            status,
            None if target else {},
            {"location": f"https://{world.home.host(target)}{path}"} if target else None,
        )
    [(_, outcome, milliseconds)] = attempts(bench.audit(world))
    assert outcome == succeeded and 300 <= milliseconds < 305


@pytest.mark.parametrize("first_answer", [None, 3002, 3004, 3006])
def test_a_diameter_failover_is_one_attempt(bench, world, first_answer):
    visited = world.visited
    body = avp(263, b"mme;1;1") + s6a_request(visited, world.home.imsi(1), visited.plmn)
    for host, result in [(60, first_answer), (61, 2001)]:
        link = Association(world.wire, visited.address(60), world.home.address(host))
        request, answer = (
            diameter(AUTHENTICATE, is_request, 7, data)
            for is_request, data in [(True, body), (False, avp(268, result or 0))]
        )
        hop = host.to_bytes(4, "big")
        link.send(0, request[:12] + hop + request[16:])
        world.wire.wait(0.01 if result else 5)
        if result:
            link.send(1, answer[:12] + hop + answer[16:])
    world.wire.wait(200)
    world.n4.heartbeat()
    assert [each[:2] for each in attempts(bench.audit(world))] == [("authentication", 1)]


@pytest.mark.parametrize("tries, failures", [(1, 0), (3, 1)])
def test_a_gtp_request_fails_when_it_is_repeated_in_vain(bench, world, tries, failures):
    roamer = EpcRoamer(world, 1).connect()
    for _ in range(tries):
        roamer.send(
            roamer.serving[0],
            roamer.gateway[0],
            gtpc.message(gtpc.MODIFY, roamer.gateway[1], roamer.sequence + 1, b""),
        )
        world.wire.wait(3)
    world.wire.wait(60)
    world.n4.heartbeat()
    audit = bench.audit(world)
    assert [each[1] for each in attempts(audit)] == [1, 0 if failures else None]
    [row] = [each for each in audit.listing("kpi") if each["procedure"] == "session modification by visited"]
    assert (row["attempts"], row["unknown"]) == (failures, 1 - failures)
    assert ("coverage.gap" in audit.notices) == (not failures)


@pytest.mark.parametrize("method, procedure", [("INVITE", "IMS call"), ("REGISTER", "IMS registration")])
def test_the_response_time_of_sip(bench, world, method, procedure):
    ends = world.visited.address(70), world.home.address(70)
    domain = "ims.mnc070.mcc999.3gppnetwork.org"
    headers = (
        f"Via: SIP/2.0/UDP host;branch=z9hG4bK1\r\nFrom: <sip:+15550100001@{domain}>;tag=1\r\n"
        f"To: <sip:+15550100002@{domain}>\r\nCall-ID: call\r\nCSeq: 1 {method}\r\nContent-Length: 0\r\n\r\n"
    )
    for pause, sender, line in [
        (0, 0, f"{method} sip:{domain} SIP/2.0"),
        (0.02, 1, "SIP/2.0 100 Trying"),
        (0.68, 1, "SIP/2.0 200 OK"),
    ]:
        world.wire.wait(pause)
        world.wire.send(ends[sender], ends[1 - sender], UDP, udp(5060, 5060, f"{line}\r\n{headers}".encode()))
    assert attempts(bench.audit(world)) == [(procedure, 1, 700)]
