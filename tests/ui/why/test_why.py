"""Each verdict of `why`, on 5G and on S8."""

import json
import struct

import pytest
from harness import CORPUS, needs_shared, run

from pcaps.generator import gtpc, gtpu, mobility
from pcaps.generator.capture import UDP, ip, udp
from pcaps.generator.gtpc import EpcRoamer, ie, name_labels
from pcaps.generator.mobility import avp, chunk, diameter, s6a_request, send_chunks
from pcaps.generator.roamer import SESSIONS, Roamer
from pcaps.generator.world import World

RESOLVER = "198.18.0.53"
SUCCESS = avp(268, 2001)


class On5g(Roamer):
    def start(self, dnn="internet", kbps=None):
        ambr = {"sessionAmbr": {"uplink": f"{kbps} Kbps", "downlink": f"{kbps} Kbps"}} if kbps else {}
        return self.create(request={"dnn": dnn}, response=ambr)

    def ask(self, function, method, path, body):
        return self.world.ask(self.world.visited, function, method, path, body)

    def fail_authentication(self):
        link = self.ask("ausf", "POST", "/nausf-auth/v1/ue-authentications", {"supiOrSuci": self.supi})
        link.respond(404, {"cause": "USER_NOT_FOUND"})

    def fail_registration(self):
        self.register(status=403, answer={"cause": "ROAMING_NOT_ALLOWED"})

    def ask_for_session(self, dnn="internet"):
        return self.ask("smf", "POST", SESSIONS, {**self.create_request(), "dnn": dnn})

    def fail_session(self, dnn="internet"):
        self.ask_for_session(dnn).respond(403, {"error": {"cause": "DNN_NOT_SUPPORTED"}})

    def fail_modification(self, is_lost):
        status, cause = (404, "CONTEXT_NOT_FOUND") if is_lost else (403, "N1_SM_ERROR")
        self.modify({}, status, {"error": {"cause": cause}})

    def deregister(self):
        path = f"/nudm-uecm/v1/{self.supi}/registrations/amf-3gpp-access"
        self.ask("udm", "PATCH", path, {"purgeFlag": True}).respond(204)

    def throttle(self, kbps):
        self.home_modify({"sessionAmbr": {"uplink": f"{kbps} Kbps", "downlink": f"{kbps} Kbps"}})


class OnS8(EpcRoamer):
    def s6a(self, command, result=SUCCESS, hss=None):
        wire, mme, hss = self.world.wire, self.world.visited.address(60), hss or self.world.home.address(60)
        self.world.tsn = number = getattr(self.world, "tsn", 0) + 1
        request = s6a_request(self.world.visited, self.imsi, self.world.visited.plmn)
        send_chunks(wire, mme, hss, chunk(number, diameter(command, True, number, request)))
        send_chunks(wire, hss, mme, chunk(number, diameter(command, False, number, result)), tag=2)

    def attach(self):
        self.s6a(mobility.AUTHENTICATE)
        self.s6a(mobility.UPDATE_LOCATION)
        return self

    def start(self, dnn="internet", kbps=None):
        return self.connect(dnn, answer=ie(72, struct.pack("!II", kbps, kbps)) if kbps else b"")

    def fail_authentication(self):
        self.s6a(mobility.AUTHENTICATE, avp(297, avp(266, 10415), avp(298, 5001)))

    def fail_registration(self):
        self.s6a(mobility.UPDATE_LOCATION, avp(297, avp(266, 10415), avp(298, 5004)))

    def ask_for_session(self):
        body = ie(1, gtpc.tbcd(self.imsi)) + gtpc.f_teid(gtpc.SGW_CONTROL, self.serving)
        self.send(
            self.serving[0],
            self.gateway[0],
            self.encode(gtpc.CREATE, 0, body + ie(71, name_labels("internet"))),
        )

    def fail_session(self, dnn="internet"):
        self.connect(dnn, cause=78)

    def fail_modification(self, is_lost):
        self.exchange(34, b"", cause=64 if is_lost else 73)

    def release(self):
        self.exchange(gtpc.DELETE, ie(73, b"\x05"))

    def deregister(self):
        self.s6a(321)

    def throttle(self, kbps):
        self.exchange(97, gtpc.bearer(5) + ie(72, struct.pack("!II", kbps, kbps)), from_home=True)

    def uplink(self, count=1, **options):
        super().uplink(count, qfi=None, **options)

    def downlink(self, count=1, **options):
        super().downlink(count, qfi=None, **options)


@pytest.fixture(params=[On5g, OnS8])
def roamer(request, world):
    return request.param(world, 1)


def neighbour(roamer):
    return type(roamer)(roamer.world, 2).attach().start()


def use(seconds, *both_ways, up=(), down=()):
    for _ in range(seconds // 10):
        for roamer in (*both_ways, *up):
            roamer.uplink()
        for roamer in (*both_ways, *down):
            roamer.downlink()
        (*both_ways, *up, *down)[0].world.wire.wait(10)


def look_up(roamer, rcode):
    """With `rcode` None, the query gets no answer."""
    number, question = roamer.world.wire.frame, name_labels("private.example") + b"\0\0\1\0\1"

    def message(flags):
        return struct.pack("!6H", number, flags, 1, 0, 0, 0) + question

    roamer.uplink(inner=ip(roamer.address, RESOLVER, UDP, udp(5000, 53, message(0x0100)), number))
    if rcode is not None:
        roamer.downlink(
            inner=ip(RESOLVER, roamer.address, UDP, udp(53, 5000, message(0x8180 | rcode)), number)
        )


def ask(bench, identity, *arguments):
    return json.loads(
        run("why", identity, "--db", "store.db", "--format", "json", *arguments, cwd=bench.folder).stdout
    )


def why(bench, roamer, **inputs):
    roamer.world.n4.heartbeat()
    bench.audit(roamer.world, **inputs)
    return ask(bench, roamer.imsi)


def outcome(answer):
    return answer["verdict"], answer["side"]


def test_healthy(bench, roamer):
    use(60, roamer.attach().start())
    answer = why(bench, roamer)
    assert outcome(answer) == ("healthy", None) and answer["subscriber"] == roamer.supi
    assert answer["evidence"][0]["file"] == "capture.pcap" and answer["next_step"]


def test_not_seen(bench, roamer):
    use(20, neighbour(roamer))
    assert outcome(why(bench, roamer)) == ("not-seen", None)
    assert "Try its IMSI" in ask(bench, "+44 7700 900205")["next_step"]
    assert "full IMSI" in run("why", "0205", "--db", bench.folder / "store.db", status=2).stderr


@pytest.mark.parametrize(
    "failure, verdict, words",
    [
        ("fail_authentication", "authentication-failed", "subscriber is unknown"),
        ("fail_registration", "registration-refused", "Roaming is not allowed"),
        ("fail_session", "session-refused", "APN or DNN is not known"),
    ],
)
def test_a_refusal_counts_until_it_is_made_good(bench, roamer, failure, verdict, words):
    if failure == "fail_session":
        roamer.attach()
    for _ in range(2):
        getattr(roamer, failure)()
        roamer.world.wire.wait(30)
    use(60, roamer.attach().start())
    assert outcome(why(bench, roamer)) == ("healthy", None)
    answer = ask(bench, roamer.imsi, "--at", "10:00:50")
    assert outcome(answer) == (verdict, "home") and answer["since"].startswith("2026-06-01T10:00:00")
    assert words in answer["summary"] and "Borealis" in answer["summary"] and len(answer["evidence"]) == 2


def test_a_refused_voice_session_leaves_the_data_alone(bench, roamer):
    use(20, roamer.attach().start())
    voice = type(roamer)(roamer.world, 3)
    voice.imsi, voice.supi = roamer.imsi, roamer.supi
    voice.fail_session("ims")
    assert outcome(why(bench, roamer)) == ("healthy", None)


def test_a_working_voice_session_does_not_hide_a_refused_data_session(bench, roamer):
    voice = type(roamer)(roamer.world, 3)
    voice.imsi, voice.supi = roamer.imsi, roamer.supi
    roamer.attach().fail_session()
    use(20, voice.start("ims"))
    assert outcome(why(bench, roamer)) == ("session-refused", "home")


@pytest.mark.parametrize("wait, expected", [(60, ("unanswered", "home")), (1, ("unknown", None))])
def test_unanswered(bench, roamer, wait, expected):
    neighbour(roamer)
    roamer.attach().ask_for_session()
    roamer.world.wire.wait(wait)
    assert outcome(why(bench, roamer)) == expected
    assert run("trace", roamer.imsi, "--db", bench.folder / "store.db").stdout.count("[no answer seen]") == 1


def test_no_session(bench, roamer):
    roamer.attach()
    use(60, neighbour(roamer))
    assert outcome(why(bench, roamer)) == ("no-session", "visited")


def test_a_roamer_that_has_only_just_registered_accuses_no_one(bench, roamer):
    roamer.attach().world.wire.wait(2)
    assert outcome(why(bench, roamer)) == ("unknown", None)


@pytest.mark.parametrize("has_s8", [True, False])
def test_no_session_doubts_a_tap_that_has_seen_only_s6a(bench, world, has_s8):
    roamer = OnS8(world, 1).attach()
    if has_s8:
        neighbour(roamer)
    world.wire.wait(60)
    assert ("the tap covers S8" in why(bench, roamer)["next_step"]) != has_s8


def test_no_session_after_a_refused_discovery_does_not_blame_the_visited_network(bench, world):
    roamer = On5g(world, 1).attach()
    path = f"/nnrf-disc/v1/nf-instances?target-nf-type=SMF&requester-nf-type=AMF&supi={roamer.supi}"
    roamer.ask("nrf", "GET", path, None).respond(403, {"cause": "NF_DISCOVERY_FAILURE"})
    answer = why(bench, roamer)
    assert outcome(answer) == ("no-session", None) and "403 NF_DISCOVERY_FAILURE" in answer["summary"]


@pytest.mark.parametrize("goes_on, expected", [(False, ("ended", "visited")), (True, ("healthy", None))])
def test_a_deregistration_ends_a_session_whose_release_is_not_seen(bench, roamer, goes_on, expected):
    other = neighbour(roamer)
    use(30, roamer.attach().start())
    roamer.deregister()
    use(60, other, *[roamer] * goes_on)
    assert outcome(why(bench, roamer)) == expected


@pytest.mark.parametrize("is_lost, expected", [(True, ("tunnel-broken", "home")), (False, ("healthy", None))])
def test_a_refused_modification_matters_only_if_the_session_is_not_known(bench, roamer, is_lost, expected):
    use(30, roamer.attach().start())
    roamer.fail_modification(is_lost)
    roamer.world.wire.wait(60)
    assert outcome(why(bench, roamer)) == expected


@pytest.mark.parametrize("pause, side", [(1, "home"), (600, "visited")])
def test_a_release_after_an_error_indication_points_to_the_node_that_lost_it(bench, roamer, pause, side):
    use(30, roamer.attach().start())
    home, visited = roamer.uplink_tunnel[0], roamer.downlink_tunnel[0]
    gtpu.send(roamer.world.wire, home, visited, gtpu.error_indication(roamer.uplink_tunnel))
    roamer.world.wire.wait(pause)
    roamer.release()
    assert outcome(why(bench, roamer)) == ("ended", side)


def test_ended(bench, roamer):
    use(30, roamer.attach().start())
    roamer.release()
    roamer.world.wire.wait(600)
    roamer.deregister()
    answer = why(bench, roamer)
    assert outcome(answer) == ("ended", "visited") and "deregistered" in answer["summary"]
    assert "released by the visited" in ask(bench, roamer.imsi, "--at", "10:05")["summary"]
    assert outcome(ask(bench, roamer.imsi, "--at", "10:00:15")) == ("healthy", None)


@pytest.mark.parametrize("worked", [0, 60])
@pytest.mark.parametrize(
    "way, expected", [("up", ("no-downlink", "home")), ("down", ("no-uplink", "visited"))]
)
def test_one_direction_stops_or_never_begins(bench, roamer, worked, way, expected):
    other = neighbour(roamer)
    use(worked, other, roamer.attach().start())
    use(120, other, **{way: [roamer]})
    answer = why(bench, roamer)
    assert outcome(answer) == expected and answer["since"][11:19] == ("10:00:50" if worked else "10:00:00")
    assert outcome(ask(bench, other.imsi)) == ("healthy", None)


def test_a_last_keepalive_without_an_answer_is_no_outage(bench, roamer):
    use(30, roamer.attach().start())
    roamer.world.wire.wait(120)
    roamer.uplink()
    assert outcome(why(bench, roamer)) == ("healthy", None)


def test_an_outage_that_is_over_is_found_with_at(bench, roamer):
    other = neighbour(roamer)
    use(30, other, roamer.attach().start())
    use(900, other, up=[roamer])
    use(30, other, roamer)
    assert outcome(why(bench, roamer)) == ("healthy", None)
    assert outcome(ask(bench, roamer.imsi, "--at", "10:12")) == ("no-downlink", "home")


def test_a_long_silence(bench, roamer):
    other = neighbour(roamer)
    use(30, roamer.attach().start())
    use(360, other)
    answer = why(bench, roamer)
    assert outcome(answer) == ("no-uplink", "visited") and "may be idle" in answer["summary"]


def test_an_error_indication_breaks_the_tunnel(bench, roamer):
    use(30, roamer.attach().start())
    roamer.uplink()
    home, visited = roamer.uplink_tunnel[0], roamer.downlink_tunnel[0]
    gtpu.send(roamer.world.wire, home, visited, gtpu.error_indication(roamer.uplink_tunnel))
    use(60, up=[roamer])
    answer = why(bench, roamer)
    assert outcome(answer) == ("tunnel-broken", "home") and answer["evidence"][0]["finding"]
    assert outcome(ask(bench, roamer.imsi, "--at", "10:00:15")) == ("healthy", None)


def test_a_path_that_is_down_breaks_the_tunnel(bench, roamer):
    use(30, roamer.attach().start())
    for sequence in range(4):
        echo = gtpu.signalling(gtpu.ECHO_REQUEST, sequence=sequence)
        gtpu.send(roamer.world.wire, roamer.downlink_tunnel[0], roamer.uplink_tunnel[0], echo)
        roamer.world.wire.wait(60)
    assert outcome(why(bench, roamer)) == ("tunnel-broken", "home")


@pytest.mark.parametrize(
    "rcode, verdict", [(None, "dns-failing"), (2, "dns-failing"), (0, "healthy"), (3, "healthy")]
)
def test_dns(bench, roamer, rcode, verdict):
    look_up(roamer.attach().start(), 0)
    for _ in range(6):
        use(10, roamer)
        look_up(roamer, rcode)
    assert outcome(why(bench, roamer)) == (verdict, "home" if verdict != "healthy" else None)
    assert b"private" not in (bench.folder / "store.db").read_bytes()


@pytest.mark.parametrize("kbps, verdict", [(32, "throttled"), (2000, "healthy")])
def test_throttled_from_the_start(bench, roamer, kbps, verdict):
    use(30, roamer.attach().start(kbps=kbps))
    assert why(bench, roamer)["verdict"] == verdict


def test_throttled_later(bench, roamer):
    use(60, roamer.attach().start())
    roamer.throttle(64)
    use(60, roamer)
    answer = why(bench, roamer)
    assert outcome(answer) == ("throttled", "home") and "64 kbit/s" in answer["summary"]
    assert answer["since"][11:19] == "10:01:00"
    assert outcome(ask(bench, roamer.imsi, "--at", "10:00:30")) == ("healthy", None)


@pytest.mark.parametrize(
    "sees_uplink, words", [(False, "not cover the user plane"), (True, "only one direction")]
)
def test_a_tap_that_lacks_the_user_plane_accuses_no_one(bench, roamer, sees_uplink, words):
    roamer.attach().start()
    if sees_uplink:
        use(60, up=[roamer])
    roamer.world.wire.wait(60)
    answer = why(bench, roamer)
    assert outcome(answer) == ("unknown", None) and words in answer["summary"]


def test_without_keys_a_subscriber_is_not_called_unseen(bench, world):
    answer = why(bench, On5g(world, 1).attach(), keys=False)
    assert outcome(answer) == ("unknown", None) and "coverage.encrypted" in answer["summary"]


@pytest.mark.parametrize("kind", [On5g, OnS8])
def test_the_home_network_may_be_the_operator(bench, kind):
    roamer = kind(World(outbound=True).start(), 1)
    roamer.fail_registration()
    assert "The home network (Aurora) refused" in why(bench, roamer)["summary"]


def test_the_same_lines_head_the_trace(store):
    lines = run("why", "999700000000128", "--db", store).stdout
    assert "no-downlink" in lines and max(map(len, lines.splitlines())) <= 80
    assert run("trace", "999700000000128", "--db", store).stdout.startswith(lines)


def test_a_time_outside_the_store_is_not_answered_silently(store):
    asking = ["why", "999700000000128", "--db", store, "--at"]
    assert "the store ends at 2026-06-01 10:00:57 UTC" in run(*asking, "2026-06-02").stderr
    assert "it covers 2026-06-01 10:00:00 UTC" in run(*asking, "09:00", status=2).stderr
    assert run(*asking, "10:00:50").stderr == ""


@needs_shared
@pytest.mark.parametrize(
    "capture, imsi, at, last",
    [
        ("s6a-nsa-attach.pcap", "222010100001140", "15:10:35", ("ended", "visited")),  # by a Purge-UE
        ("oai_ueransim.pcap", "208950000000031", "08:27:30", ("unknown", None)),
    ],
)
def test_an_answer_that_the_probe_does_not_follow_is_not_called_missing(bench, capture, imsi, at, last):
    bench.audit_files(CORPUS / capture)
    assert outcome(ask(bench, imsi, "--at", at)) == ("unknown", None)
    assert outcome(ask(bench, imsi)) == last


@pytest.mark.parametrize("code, side", [(3002, "carrier"), (5012, "home")])
def test_a_routing_error_on_a_carriers_route_points_to_the_carrier(bench, world, code, side):
    agreements = world.agreements()
    agreements["carriers"] = [{"name": "Transit", "networks": ["192.0.2.0/24"]}]
    agreements["partners"][0]["via"] = ["Transit"]
    roamer = OnS8(world, 1)
    roamer.s6a(mobility.UPDATE_LOCATION, avp(268, code), hss="192.0.2.60")
    answer = why(bench, roamer, agreements=agreements)
    assert outcome(answer) == ("registration-refused", side)
    assert ("The carrier (Transit)" in answer["summary"]) == (side == "carrier")
    assert "via Transit" in run("messages", "--db", bench.folder / "store.db", "--carrier", "transit").stdout
