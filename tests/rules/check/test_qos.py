"""What the home network asks for, against the agreement, and what the visited network makes of it."""

import pytest

from pcaps.generator import pfcp
from pcaps.generator.roamer import Roamer, profile, voice
from pcaps.generator.world import World

SEVERITIES = ["info", "low", "medium", "high", "critical"]
TOO_FAST = {"sessionAmbr": {"uplink": "50 Mbps", "downlink": "200.001 Mbps"}}
QOS_REFUSAL = {"error": {"status": 403, "cause": "VPLMN_QOS_NOT_SUPPORTED"}}


def ambr_qer(uplink_kbps, downlink_kbps):
    rates = pfcp.ie(26, uplink_kbps.to_bytes(5, "big"), downlink_kbps.to_bytes(5, "big"))
    return pfcp.ie(7, pfcp.number(109, 4, 1), pfcp.number(25, 1, 0), rates)


@pytest.mark.parametrize("outbound", [False, True])
def test_qos_at_the_edge_of_the_agreement_is_quiet(bench, outbound):
    world = World(outbound=outbound).start()
    roamer = Roamer(world, 1).attach().create()
    roamer.add_flow(2, voice())
    roamer.add_flow(3, profile(5, 12, "MAY_PREEMPT", "NOT_PREEMPTABLE"))
    assert bench.audit(world).faults == set()


@pytest.mark.parametrize(
    "rule, qos, response, observed",
    [
        ("qos.arp-preemption", profile(capability="MAY_PREEMPT"), None, "MAY_PREEMPT"),
        ("qos.arp-preemption", profile(vulnerability="NOT_PREEMPTABLE"), None, "NOT_PREEMPTABLE"),
        ("qos.5qi", profile(8), None, "8"),
        ("qos.ambr", None, TOO_FAST, "200.001"),
        ("qos.default-flow-gbr", voice(), None, "1"),
    ],
)
def test_a_grant_beyond_the_agreement(bench, world, rule, qos, response, observed):
    roamer = Roamer(world, 1).create(qos, response=response)
    finding = bench.audit(world).only(rule)
    assert observed in finding["observed"]
    assert finding["subscriber"] == roamer.supi and finding["evidence"][0]["frame"] == roamer.created_frame


@pytest.mark.parametrize("qos", [voice(guaranteed="157 Kbps"), voice(maximum="0.157 Mbps")])
def test_a_flow_s_bit_rate(bench, world, qos):
    Roamer(world, 1).create().add_flow(2, qos)
    assert bench.audit(world).only("qos.flow-bitrate")["outcome"] == "accepted"


def test_the_subscribed_ue_ambr(bench, world):
    Roamer(world, 1).fetch(answer={"subscribedUeAmbr": {"uplink": "101 Mbps", "downlink": "1 Mbps"}})
    assert "UE AMBR" in bench.audit(world).only("qos.ambr")["observed"]


def test_a_change_through_an_sdm_notification(bench, world):
    roamer = Roamer(world, 1)
    callback = f"https://{world.visited.host('smf')}/sdm-callback/1"
    subscription = {"nfInstanceId": "1", "callbackReference": callback, "monitoredResourceUris": []}
    world.ask(
        world.visited, "udm", "POST", f"/nudm-sdm/v2/{roamer.supi}/sdm-subscriptions", subscription
    ).respond(201, subscription)
    change = {
        "op": "REPLACE",
        "path": "/dnnConfigurations/internet/5gQosProfile",
        "origValue": profile(7),
        "newValue": profile(8),
    }
    items = [{"resourceId": f"/nudm-sdm/v2/{roamer.supi}/sm-data", "changes": [change]}]
    world.ask(world.home, "smf", "POST", "/sdm-callback/1", {"notifyItems": items}).respond(204)
    finding = bench.audit(world).only("qos.5qi")
    assert (finding["observed"], finding["subscriber"]) == ("8", roamer.supi)


def test_a_correct_refusal_lowers_the_severity(bench, world):
    taken, refused = Roamer(world, 1).create(), Roamer(world, 2).create()
    taken.add_flow(2, voice(arp=3))
    refused.add_flow(2, voice(arp=3), 403, QOS_REFUSAL)
    audit = bench.audit(world)
    assert audit.faults == {"qos.arp-priority"}
    by_outcome = {each["outcome"]: each for each in audit.of("qos.arp-priority")}
    assert by_outcome["accepted"]["subscriber"] == taken.supi
    assert by_outcome["rejected"]["subscriber"] == refused.supi
    assert SEVERITIES.index(by_outcome["rejected"]["severity"]) < SEVERITIES.index(
        by_outcome["accepted"]["severity"]
    )


@pytest.mark.parametrize("downlink_kbps, outcome", [(200_000, "downgraded"), (200_001, "accepted")])
def test_the_visited_upf_s_rules_show_a_downgrade(bench, world, downlink_kbps, outcome):
    roamer = Roamer(world, 1).create(response=TOO_FAST)
    roamer.change_rules(ambr_qer(50_000, downlink_kbps))
    roamer.uplink()
    assert bench.audit(world).only("qos.ambr")["outcome"] == outcome


def test_agreed_qos_is_refused(bench, world):
    Roamer(world, 1).create().add_flow(2, voice(), 403, QOS_REFUSAL)
    bench.audit(world).only("qos.wrongly-rejected")


def test_a_refusal_for_another_reason_is_not_about_qos(bench, world):
    Roamer(world, 1).create().add_flow(
        2, voice(), 403, {"error": {"status": 403, "cause": "UE_NOT_RESPONDING"}}
    )
    assert "qos.wrongly-rejected" not in bench.audit(world).faults


@pytest.mark.parametrize("qos, faults", [(profile(9, 14), set()), (profile(130, 14), {"qos.5qi"})])
def test_the_ng113_preset(bench, world, qos, faults):
    world.terms["qos"] = "ng113"
    Roamer(world, 1).create(qos)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("dscp, faults", [(46, set()), (0, {"qos.dscp"})])
def test_voice_is_marked_ef(bench, world, dscp, faults):
    roamer = Roamer(world, 1).create()
    roamer.add_flow(2, voice())
    roamer.downlink(3, qfi=2, dscp=dscp)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "packets, seconds, faults", [(20, 6, {"qos.rate-exceeded"}), (10, 6, set()), (100, 1, set())]
)
def test_a_rate_that_stays_above_the_ambr(bench, world, packets, seconds, faults):
    roamer = Roamer(world, 1).create(response={"sessionAmbr": {"uplink": "80 Kbps", "downlink": "1 Mbps"}})
    for _ in range(seconds):
        roamer.uplink(packets, size=1000)
        world.wire.wait(1)
    roamer.uplink()
    assert bench.audit(world).faults == faults
