"""Roamers of all generations whose stays overlap, at nodes that give a TEID out again as soon as it is free."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from . import gtpc, gtpu, mobility, pfcp
from .capture import UDP, ip, udp
from .gtpc import EpcRoamer, GprsRoamer, bearer_qos, ie, v1_ie
from .network import Network
from .roamer import SERVER, Roamer, profile, tunnel_info, voice
from .world import World

Steps = Iterator[None]
FIRST_SIZE = 100  # each roamer's packets have this size plus its number
EXPEDITED, WATCHDOG = 46, 280
ON_N16 = ["qos.arp-priority", "n32.plmn-mismatch", "access.dnn", "gtpu.qfi"]
ON_S8 = ["qos.arp-priority", "gtpc.plmn-mismatch", "access.dnn"]
IN_TUNNELS = ["gtpu.unknown-teid", "gtpu.stale-teid", "gtpu.ue-address", "gtpu.gtp-in-gtp"]


@dataclass
class Pool:
    """The lowest free number comes first."""

    taken: set[int] = field(default_factory=set)

    def take(self) -> int:
        number = next(each for each in count(0x100) if each not in self.taken)
        self.taken.add(number)
        return number


class BusyBorder:
    """With `fault_share`, that share of the roamers has one fault each. `planted` then has its rule and its subscriber,
    or for an unknown TEID the address that it was sent to."""

    def __init__(self, seed: int, roamers: int = 60, fault_share: float = 0) -> None:
        self.world = World(outbound=seed % 2 == 1, seed=seed)
        self.world.terms["rats"] = ["NR", "EUTRA", "UTRA"]
        self.random, self.fault_share = self.world.random, fault_share
        self.pools = {self.world.home: Pool(), self.world.visited: Pool()}
        self.numbers: dict[tuple[str, object], int] = {}
        self.planted: list[tuple[str, str]] = []
        self.world.start()
        self.exchange_watchdogs()
        self.run(roamers)

    def next_number(self, kind: str, sender: object) -> int:
        self.numbers[kind, sender] = self.numbers.get((kind, sender), 0) + 1
        return self.numbers[kind, sender]

    def run(self, roamers: int) -> None:
        waiting = list(range(roamers, 0, -1))
        active: list[Steps] = []
        while waiting or active:
            if waiting and len(active) < 6:
                active.append(self.stay(waiting.pop()))
            steps = self.random.choice(active)
            if next(steps, "done") == "done":
                active.remove(steps)
            self.world.wire.wait(self.random.uniform(0.01, 0.3))
            if self.random.random() < 0.05:
                self.world.n4.heartbeat()
        self.world.wire.wait(40)
        self.say_goodbye()

    def say_goodbye(self) -> None:
        """Later signalling is what shows a loss, and a real border has no last message."""
        for _ in range(3):
            self.world.n4.heartbeat()
            Roamer(self.world, 0).discover()
            self.world.ask(self.world.home, "amf", "POST", "/amf-callback/0", {"notifyItems": []}).respond(
                204
            )
            self.update_location(Roamer(self.world, 0))
            self.ask(EpcRoamer(self.world, 0)).exchange(1, b"", is_first=True)

    def ask(self, roamer: EpcRoamer, from_home: bool = False) -> EpcRoamer:
        """Gives the roamer's next request the next number of its node."""
        roamer.sequence = self.next_number("gtp", (type(roamer), from_home)) - 1
        return roamer

    def send_diameter(self, sender: Network, data: bytes) -> None:
        tag = 1 + (sender == self.world.home)
        ends = sender.address(60), self.world.other(sender).address(60)
        mobility.send_chunks(
            self.world.wire, *ends, mobility.chunk(self.next_number("tsn", sender), data), tag=tag
        )

    def exchange_watchdogs(self) -> None:
        """The loss of an SCTP association's first chunk leaves no gap, and a real one begins with these."""
        for _ in range(3):
            number = self.next_number("diameter", None)
            for sender, is_request in ((self.world.visited, True), (self.world.home, False)):
                self.send_diameter(
                    sender, mobility.diameter(WATCHDOG, is_request, number, b"", application=0)
                )

    def update_location(self, roamer: Roamer) -> None:
        visited, number = self.world.visited, self.next_number("diameter", None)
        request = mobility.s6a_request(visited, roamer.imsi, visited.plmn)
        self.send_diameter(visited, mobility.diameter(mobility.UPDATE_LOCATION, True, number, request))
        answer = mobility.avp(268, 2001) + mobility.subscription()
        self.send_diameter(
            self.world.home, mobility.diameter(mobility.UPDATE_LOCATION, False, number, answer)
        )

    def choose_fault(self, roamer: Roamer, rules: list[str]) -> str | None:
        if self.random.random() >= self.fault_share:
            return None
        rule = self.random.choice(rules)
        self.planted.append(
            (rule, f"0x{0xDEAD0000 + roamer.number:08x}" if rule == "gtpu.unknown-teid" else roamer.supi)
        )
        return rule

    def stay(self, number: int) -> Steps:
        kind = self.random.choice([Roamer, Roamer, EpcRoamer, GprsRoamer])
        roamer = kind(self.world, number)
        teids = {network: pool.take() for network, pool in self.pools.items()}
        host = 30 if kind is Roamer else 31  # the older generations have a user plane of their own
        roamer.downlink_tunnel = self.world.visited.address(host), teids[self.world.visited]
        roamer.uplink_tunnel = self.world.home.address(host), teids[self.world.home]
        if isinstance(roamer, GprsRoamer):
            yield from self.stay_on_gp(roamer)
        elif isinstance(roamer, EpcRoamer):
            yield from self.stay_on_s8(roamer)
        else:
            yield from self.stay_on_n16(roamer)
        self.pools[self.world.visited].taken.remove(roamer.downlink_tunnel[1])
        self.pools[self.world.home].taken.remove(roamer.uplink_tunnel[1])

    def use(self, roamer: Roamer, qfi: int | None, dscp: int = 0) -> Steps:
        for _ in range(self.random.randint(1, 3)):
            roamer.uplink(2, FIRST_SIZE + roamer.number, qfi, dscp)
            roamer.downlink(2, FIRST_SIZE + roamer.number, qfi, dscp)
            yield

    def misuse(self, roamer: Roamer, fault: str | None, qfi: int | None) -> None:
        own = self.world.operator
        if fault == "gtpu.ue-address":
            roamer.uplink(3, qfi=qfi, inner=ip("100.99.9.9", SERVER, UDP, udp(1, 2, bytes(20))))
        elif fault == "gtpu.gtp-in-gtp":
            nested = udp(gtpu.PORT, gtpu.PORT, gtpu.g_pdu(1, roamer.packet(True)))
            roamer.uplink(3, qfi=qfi, inner=ip(roamer.address, SERVER, UDP, nested))
        elif fault == "gtpu.qfi":
            roamer.uplink(3, qfi=33)
        elif fault == "gtpu.unknown-teid":
            for _ in range(3):
                data = gtpu.g_pdu(0xDEAD0000 + roamer.number, roamer.packet(True), qfi)
                gtpu.send(self.world.wire, self.world.other(own).upf, own.upf, data)

    def linger(self, roamer: Roamer, fault: str | None, qfi: int | None) -> Steps:
        if fault != "gtpu.stale-teid":
            return
        late = self.world.wire.now + 3 * 10**9
        while self.world.wire.now < late:
            yield
        roamer.downlink(3, qfi=qfi)
        while self.world.wire.now < late + 3 * 10**9:
            yield

    def move_downlink(self, roamer: Roamer) -> int:
        """Returns the old TEID."""
        address, old = roamer.downlink_tunnel
        roamer.downlink_tunnel = address, self.pools[self.world.visited].take()
        return old

    def stay_on_n16(self, roamer: Roamer) -> Steps:
        fault = self.choose_fault(roamer, ON_N16 + IN_TUNNELS)
        roamer.authenticate(serving="999-55" if fault == "n32.plmn-mismatch" else None)
        yield
        roamer.register()
        yield
        request = {"dnn": "private"} if fault == "access.dnn" else None
        roamer.create(profile(arp=3 if fault == "qos.arp-priority" else 14), request)
        yield from self.use(roamer, 1)
        self.misuse(roamer, fault, 1)
        if self.random.random() < 0.3:
            roamer.add_flow(2, voice())
            roamer.change_rules(b"")
            yield from self.use(roamer, 2, EXPEDITED)
        if self.random.random() < 0.3:
            old = self.move_downlink(roamer)
            roamer.change_rules(moved_rules(roamer))
            roamer.modify({"vcnTunnelInfo": tunnel_info(roamer.downlink_tunnel)})
            self.pools[self.world.visited].taken.remove(old)
            yield from self.use(roamer, 1)
        roamer.release()
        yield from self.linger(roamer, fault, 1)

    def stay_on_s8(self, roamer: EpcRoamer) -> Steps:
        fault = self.choose_fault(roamer, ON_S8 + IN_TUNNELS[1:])
        self.update_location(roamer)
        yield
        qos = bearer_qos(arp=3 if fault == "qos.arp-priority" else 14)
        self.ask(roamer).connect(
            "private" if fault == "access.dnn" else "internet",
            qos,
            "999-55" if fault == "gtpc.plmn-mismatch" else None,
        )
        yield from self.use(roamer, None)
        self.misuse(roamer, fault, None)
        if self.random.random() < 0.3:
            old = self.move_downlink(roamer)
            self.ask(roamer).exchange(
                gtpc.MODIFY, gtpc.bearer(5, gtpc.f_teid(gtpc.SGW_USER, roamer.downlink_tunnel))
            )
            self.pools[self.world.visited].taken.remove(old)
            yield from self.use(roamer, None)
        self.ask(roamer).exchange(gtpc.DELETE, ie(73, b"\x05"))
        yield from self.linger(roamer, fault, None)

    def stay_on_gp(self, roamer: GprsRoamer) -> Steps:
        fault = self.choose_fault(roamer, ["gtpc.missing-location", *IN_TUNNELS[1:]])
        self.ask(roamer)
        roamer.activate(has_rai=fault != "gtpc.missing-location")
        yield from self.use(roamer, None)
        self.misuse(roamer, fault, None)
        self.ask(roamer).exchange(gtpc.DELETE_PDP, v1_ie(19, b"\x01") + v1_ie(20, b"\x05"))
        yield from self.linger(roamer, fault, None)


def moved_rules(roamer: Roamer) -> bytes:
    """What the operator's SMF tells its UPF when the visited network's end of N9 changes."""
    if roamer.world.outbound:
        return pfcp.far(1, pfcp.FORWARD, pfcp.ACCESS, roamer.downlink_tunnel, update=True)
    return pfcp.pdr(1, pfcp.CORE, pfcp.f_teid(roamer.downlink_tunnel), update=True)
