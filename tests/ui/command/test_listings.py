"""`sessions` and `kpi`."""

from harness import run

from pcaps.generator.roamer import Roamer


def test_a_session_with_its_flows_tunnels_and_end(bench, world):
    roamer = Roamer(world, 1).live()
    Roamer(world, 2).create()
    audit = bench.audit(world)
    [session] = audit.listing("sessions", "--subscriber", roamer.imsi)
    wanted = {
        "partner": "Borealis",
        "direction": "inbound",
        "dnn": "internet",
        "slice": "1",
        "state": "ended",
    }
    assert {key: session[key] for key in wanted} == wanted
    assert "visited" in session["end_cause"]
    assert (session["uplink_packets"], session["downlink_bytes"], session["downlink_peak_bps"]) == (
        3,
        2500,
        20000,
    )
    assert [(flow["5qi"], flow["uplink"]["bytes"]) for flow in session["flows"]] == [(9, 300)]
    assert {(each["address"], int(each["teid"], 16)) for each in session["tunnels"]} == {
        roamer.uplink_tunnel,
        roamer.downlink_tunnel,
    }
    assert roamer.supi in run("sessions", "--db", bench.folder / "store.db").stdout


def test_success_rate_causes_and_response_times(bench, world):
    for number in range(1, 21):
        link = world.ask(world.visited, "udm", "GET", f"/nudm-sdm/v2/{Roamer(world, number).supi}/am-data")
        world.wire.wait(number / 100)
        if number <= 15:
            link.respond(200, {})
        else:
            link.respond(404, {"cause": "USER_NOT_FOUND" if number > 16 else "DATA_NOT_FOUND"})
    [row] = [each for each in bench.audit(world).listing("kpi") if each["procedure"] == "subscription data"]
    assert (row["partner"], row["attempts"], row["success_rate"]) == ("Borealis", 20, 75)
    assert (round(row["median_ms"]), round(row["p95_ms"])) == (100, 190)
    assert [each["count"] for each in row["causes"]] == [4, 1]
    assert "user not found" in row["causes"][0]["cause"].lower().replace("_", " ")
    assert "4 x" in run("kpi", "--db", bench.folder / "store.db").stdout


def test_live_sessions_and_volume_over_time(bench, world):
    first, second = Roamer(world, 1).create(), Roamer(world, 2).create()
    first.uplink(2)
    first.release()
    world.wire.wait(61)
    second.downlink(3)
    audit = bench.audit(world)

    def steps(interval):
        rows = [
            each for each in audit.listing("kpi", "--interval", interval) if each["procedure"] == "user plane"
        ]
        return [(each["live_sessions"], each["uplink_bytes"], each["downlink_bytes"]) for each in rows]

    assert steps("1m") == [(2, 200, 0), (1, 0, 300)]
    assert steps("1h") == [(2, 200, 300)]
    assert (
        "--interval" in run("kpi", "--db", bench.folder / "store.db", "--interval", "soon", status=2).stderr
    )
