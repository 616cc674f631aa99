"""What a finding counts, whom it names as the sender, and which frames it points to."""

from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World


def test_each_direction_of_a_session_has_its_own_finding(bench, world):
    roamer = Roamer(world, 1).create()
    roamer.uplink(2, dscp=46)
    roamer.downlink(5, dscp=46)
    findings = bench.audit(world).of("qos.dscp")
    assert sorted((each["sender"], each["count"]) for each in findings) == [("Aurora", 2), ("Borealis", 5)]


def test_a_value_that_the_other_side_repeats_is_counted_once(bench, world):
    roamer = Roamer(world, 1).create()
    roamer.add_flow(2, profile(arp=3))
    roamer.modify({"qosFlowsAddModRequestList": [{"qfi": 2, "qosFlowProfile": profile(arp=3)}]})
    finding = bench.audit(world).only("qos.arp-priority")
    assert (finding["sender"], finding["count"]) == ("Borealis", 1)


def test_the_evidence_has_the_frame_of_a_header_that_came_before_its_body(bench):
    world = World(has_tls=False).start()
    link, roamer = world.link(world.visited), Roamer(world, 1)
    headers = {
        "3gpp-sbi-target-apiroot": "https://" + world.home.host("udm"),
        "3gpp-sbi-originating-network-id": "999-55",
    }
    frames = []
    for piece in link.request_frames("POST", f"/nudm-sdm/v2/{roamer.supi}/sdm-subscriptions", {}, headers):
        link.send(0, piece)
        frames.append(world.wire.frame)
    [finding] = bench.audit(world).of("n32.plmn-mismatch")
    assert sorted(each["frame"] for each in finding["evidence"]) == frames
