"""Legal lives of sessions, as the UPF guide draws them, raise no alarm from either side and on any tap."""

import os
from random import Random

import pytest

from pcaps.generator import gtpu, pfcp
from pcaps.generator.pfcp import ACCESS, BUFFER, CORE, FORWARD
from pcaps.generator.roamer import Roamer, profile, tunnel_info
from pcaps.generator.world import World

SEEDS = [int(seed) for seed in os.environ.get("ROAMTAP_SEEDS", "2 3").split()]
TAPS = {"both": {}, "n4": {"on_n16": False}, "n16": {"on_n4": False}}


class Life:
    """One roamer's session. Each step is legal at any point between `create` and an ending."""

    def __init__(self, world, number, teids, tap):
        self.world, self.teids, self.roamer = world, teids, Roamer(world, number, **TAPS[tap])
        self.roamer.downlink_tunnel = (world.visited.upf, teids.pop())
        self.bytes_up = self.bytes_down = 0
        self.next_rule = 10

    def create(self):
        self.roamer.create(early_downlink=2)
        self.bytes_down += 200

    def talk(self):
        self.roamer.uplink(2)
        self.roamer.downlink(size=500)
        self.bytes_up += 200
        self.bytes_down += 500

    def home_adds_and_drops_a_flow(self):
        self.roamer.add_flow(2, profile(5))
        self.roamer.uplink(qfi=2, dscp=26)
        self.bytes_up += 100
        self.roamer.home_modify({"qosFlowsRelRequestList": [{"qfi": 2}]})

    def visited_modifies(self):
        self.roamer.modify({"ueTimeZone": "+01:00"})

    def idle_and_wake(self):
        if self.world.outbound:
            return
        self.roamer.change_rules(pfcp.far(1, BUFFER, update=True))
        self.world.wire.wait(30)
        self.roamer.downlink()
        self.bytes_down += 100
        if self.roamer.on_n4:
            self.world.n4.exchange(pfcp.REPORT, self.roamer.seid, pfcp.number(39, 1, 1))
        self.roamer.change_rules(pfcp.far(1, FORWARD, ACCESS, update=True))

    def change_upf(self):
        roamer, world = self.roamer, self.world
        old_tunnel, old_seid = roamer.downlink_tunnel, roamer.seid
        new_tunnel = (
            world.visited.address(31 if old_tunnel[0] == world.visited.upf else 30),
            self.teids.pop(),
        )
        if roamer.on_n4 and not world.outbound:
            rules = (
                pfcp.pdr(1, CORE, pfcp.choose_teid())
                + pfcp.far(1, FORWARD, ACCESS)
                + pfcp.far(2, FORWARD, CORE, roamer.uplink_tunnel)
            )
            roamer.seid = world.n4.establish(rules, pfcp.created_pdr(1, new_tunnel))
        roamer.modify({"vcnTunnelInfo": tunnel_info(new_tunnel)})
        if world.outbound:
            roamer.change_rules(pfcp.far(1, FORWARD, ACCESS, new_tunnel, update=True))
        roamer.downlink()
        self.bytes_down += 100
        gtpu.send(world.wire, world.home.upf, old_tunnel[0], gtpu.signalling(gtpu.END_MARKER, old_tunnel[1]))
        roamer.downlink_tunnel = new_tunnel
        if roamer.on_n4 and not world.outbound:
            world.n4.exchange(pfcp.DELETE, old_seid, b"")
        self.teids.append(old_tunnel[1])

    def hand_over_with_forwarding(self):
        roamer, world, rule = self.roamer, self.world, self.next_rule
        if world.outbound or not roamer.on_n4:
            return
        self.next_rule += 1
        source_ran, target = world.visited.address(50), (world.visited.address(51), self.teids.pop())
        forwarding = (world.visited.upf, self.teids.pop())
        roamer.change_rules(
            pfcp.pdr(rule, ACCESS, pfcp.choose_teid(), far=rule) + pfcp.far(rule, FORWARD, ACCESS, target),
            pfcp.created_pdr(rule, forwarding),
        )
        for src, tunnel in ((source_ran, forwarding), (world.visited.upf, target)):
            gtpu.send(
                world.wire, src, tunnel[0], gtpu.g_pdu(tunnel[1], roamer.packet(False), 1, uplink=False)
            )
            gtpu.send(world.wire, src, tunnel[0], gtpu.signalling(gtpu.END_MARKER, tunnel[1]))
        roamer.change_rules(pfcp.remove_pdr(rule) + pfcp.remove_far(rule))
        self.teids += [target[1], forwarding[1]]

    def visited_releases(self):
        self.roamer.release()
        self.teids.append(self.roamer.downlink_tunnel[1])

    def home_releases(self):
        roamer, world = self.roamer, self.world
        roamer.home_modify({"requestIndication": "NW_REQ_PDU_SES_REL"})
        roamer.delete_rules()
        if roamer.on_n16:
            status = {"statusInfo": {"resourceStatus": "RELEASED"}}
            world.ask(world.home, "smf", "POST", roamer.callback, status).respond(204)
        self.teids.append(roamer.downlink_tunnel[1])


STEPS = [
    Life.talk,
    Life.home_adds_and_drops_a_flow,
    Life.visited_modifies,
    Life.idle_and_wake,
    Life.change_upf,
    Life.hand_over_with_forwarding,
]
ENDINGS = [Life.visited_releases, Life.home_releases]


@pytest.mark.parametrize("tap", TAPS)
@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("ending", ENDINGS)
def test_each_flow_of_the_guide(bench, tap, outbound, ending):
    world = World(outbound=outbound).start()
    life = Life(world, 1, list(range(1, 9)), tap)
    life.create()
    for step in STEPS:
        step(life)
        world.wire.wait(5)
        life.talk()
    ending(life)
    audit = bench.audit(world)
    assert audit.faults == set()
    assert audit.stats["g_pdus_matched"] == audit.stats["g_pdus"]
    [session] = audit.listing("sessions")
    assert (session["state"], session["uplink_bytes"], session["downlink_bytes"]) == (
        "ended",
        life.bytes_up,
        life.bytes_down,
    )


@pytest.mark.parametrize("tap", TAPS)
@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_interleaved_lives_with_teids_reused(bench, seed, outbound, tap):
    """The leak checker shows that nothing is left at exit; here, that nothing is left alive before it."""
    random, world = Random(seed), World(outbound=outbound, seed=seed).start()
    teids, lives, living = list(range(1, 60)), [], []
    while len(lives) < 40 or living:
        world.wire.wait(random.choice([0, 0, 0.5, 3]))
        if len(lives) < 40 and len(living) < random.randint(1, 10):
            lives.append(Life(world, len(lives) + 1, teids, tap))
            living.append(lives[-1])
            lives[-1].create()
        elif random.random() < 0.2:
            random.choice(ENDINGS)(living.pop(random.randrange(len(living))))
        else:
            random.choice(STEPS)(random.choice(living))
    audit = bench.audit(world)
    sessions = audit.listing("sessions")
    assert audit.faults == set()
    assert {each["state"] for each in sessions} == {"ended"}
    assert sorted((each["uplink_bytes"], each["downlink_bytes"]) for each in sessions) == sorted(
        (life.bytes_up, life.bytes_down) for life in lives
    )
