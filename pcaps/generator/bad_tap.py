"""What a real tap does to the packets that it is given."""

from collections.abc import Callable
from random import Random

from .capture import Packet, packed
from .network import Network

MILLISECOND = 10**6


def is_from(network: Network) -> Callable[[bytes], bool]:
    """For IPv4 networks."""
    start = packed(network.address(0))[:3]
    return lambda packet: packet[12:15] == start


def lose(packets: list[Packet], random: Random, share: float) -> list[Packet]:
    return [each for each in packets if random.random() >= share]


def lose_bursts(packets: list[Packet], random: Random, bursts: int = 3, longest: int = 80) -> list[Packet]:
    kept = list(packets)
    for _ in range(bursts):
        start = random.randrange(len(kept) * 9 // 10)
        del kept[start : start + random.randint(2, longest)]
    return kept


def shift(packets: list[Packet], offset: Callable[[bytes], int]) -> list[Packet]:
    return sorted(((time + offset(packet), packet) for time, packet in packets), key=lambda each: each[0])


def reorder(packets: list[Packet], random: Random) -> list[Packet]:
    return shift(packets, lambda _: random.randrange(3 * MILLISECOND) if random.random() < 0.2 else 0)


def skew(packets: list[Packet], is_on_second_tap: Callable[[bytes], bool], milliseconds: int) -> list[Packet]:
    return shift(packets, lambda packet: milliseconds * MILLISECOND * is_on_second_tap(packet))


def one_direction(packets: list[Packet], is_unseen: Callable[[bytes], bool]) -> list[Packet]:
    return [each for each in packets if not is_unseen(each[1])]


def start_late(packets: list[Packet], random: Random) -> list[Packet]:
    return packets[random.randrange(20, len(packets) // 2) :]
