"""A dense user plane of every shape, sound and not, with signalling that keeps changing its sessions."""

import struct
from dataclasses import replace
from random import Random

from . import gtpu
from .capture import TCP, UDP, ip, udp
from .network import AURORA, BOREALIS
from .roamer import Roamer, profile, voice
from .world import World

SERVERS = {False: "192.0.2.80", True: "2001:db8:ffff::80"}
ODD_PORTS = [53, 67, 68, 546, 547, 2123, 2152, 8805, 5060]
ICMP, ESP, ICMPV6 = 1, 50, 58


class UserStorm:
    def __init__(self, seed: int, packets: int) -> None:
        self.random = Random(seed)
        operator, partner = AURORA, BOREALIS
        if seed % 3 == 2:
            operator, partner = replace(operator, stem="2001:db8:a::"), replace(partner, stem="2001:db8:b::")
        self.world = World(operator, partner, outbound=seed % 2 == 1, seed=seed).start()
        self.with_voice: set[int] = set()
        self.roamers = [self.arrive(number) for number in range(1, 9)]
        for _ in range(packets):
            self.step()

    def arrive(self, number: int) -> Roamer:
        self.with_voice.discard(number)
        roamer = Roamer(self.world, number, on_n16=number != 1)
        answer = {"pduSessionType": "IPV4V6", "ueIpv6Prefix": f"2001:db8:1:{number}::/64"}
        slow = {"sessionAmbr": {"uplink": "8 Kbps", "downlink": "8 Kbps"}}
        return roamer.create(
            profile(),
            request={"dnn": "ims"} if number == 2 else None,
            response=answer | (slow if number == 3 else {}),
        )

    def step(self) -> None:
        place = self.random.randrange(len(self.roamers))
        roamer, chance = self.roamers[place], self.random.random()
        if chance < 0.001:
            roamer.release()
            for _ in range(3):
                self.world.wire.wait(1)
                self.send(roamer)
            self.roamers[place] = self.arrive(roamer.number)
        elif chance < 0.002 and roamer.on_n16:
            roamer.add_flow(2, voice(maximum="4 Kbps", guaranteed="4 Kbps"))
            self.with_voice.add(roamer.number)
        elif chance < 0.01:
            self.world.wire.wait(20 if chance < 0.0025 else 0.6)
        else:
            self.send(roamer)

    def rarely(self) -> bool:
        return self.random.random() < 0.01

    def user_packet(self, roamer: Roamer, is_uplink: bool) -> bytes:
        random, is_ipv6 = self.random, self.random.random() < 0.3 and roamer.on_n16
        ue = f"2001:db8:1:{roamer.number}::{random.randrange(3)}" if is_ipv6 else roamer.address
        far = SERVERS[is_ipv6]
        if self.rarely():
            ue = random.choice(["fe80::1", "2001:db8:9::1"] if is_ipv6 else ["0.0.0.0", "100.64.9.9"])
        if self.rarely():
            far = "ff02::2" if is_ipv6 else random.choice([AURORA.smf, "255.255.255.255"])
        ports = [random.choice(ODD_PORTS) if self.rarely() else usual for usual in (40000, 443)]
        body = gtpu.g_pdu(1, bytes(20)) if self.rarely() else bytes(random.choice([12, 12, 60, 400]))
        protocol = random.choice([ICMP, ESP, ICMPV6, 0, 47]) if self.rarely() else random.choice([TCP, UDP])
        ends = (ue, far) if is_uplink else (far, ue)
        return ip(*ends, protocol, udp(ports[0], ports[1], body), self.world.wire.frame)

    def header(self, teid: int, inner: bytes, qfi: int) -> bytes:
        """With a container, long or short; with only a sequence number; or bare."""
        flags, rest = self.random.choice(
            [(0x34, bytes([0, 0, 0, 0x85, 1, 0, qfi, 0]))] * 12
            + [
                (0x36, bytes([0, 9, 0, 0x85, 3, 0, qfi]) + bytes(9)),
                (0x32, bytes([0, 9, 0, 0x85])),
                (0x30, b""),
            ]
        )
        return struct.pack("!BBHI", flags, gtpu.G_PDU, len(rest) + len(inner), teid) + rest

    def send(self, roamer: Roamer) -> None:
        random, wire, is_uplink = (
            self.random,
            self.world.wire,
            self.random.random() < 0.5 or roamer.number == 4,
        )
        tunnels = (roamer.downlink_tunnel, roamer.uplink_tunnel)
        qfi = 2 if self.rarely() or (roamer.number in self.with_voice and random.random() < 0.3) else 1
        inner = self.user_packet(roamer, is_uplink)
        data = self.header(tunnels[is_uplink][1] + 0x100 * self.rarely(), inner, qfi) + inner
        src = tunnels[not is_uplink][0]
        dscp = 46 if (qfi == 2) != self.rarely() else 0
        gtpu.send(wire, src[:-1] + "9" if self.rarely() else src, tunnels[is_uplink][0], data, dscp)
        time, packet = wire.packets[-1]
        if random.random() < 0.03:
            at = random.randrange(min(len(packet), 100))
            wire.packets[-1] = (
                time,
                packet[:at] + bytes([packet[at] ^ 1 << random.randrange(8)]) + packet[at + 1 :],
            )
        elif random.random() < 0.001:
            wire.packets.append((time + 1000, packet))
