"""The benchmarks' captures. Each ends with two faults: an ARP priority, where it has N32, and a stray TEID."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from pcaps.generator import gtpu
from pcaps.generator.capture import UDP, checksum, ethernet, ip, pcap, udp
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

STRAY_TEID = 0x0BADF00D
FILES = ["--keylog", "keys.log", "--agreements", "agreements.yaml"]
FILE_HEADER = len(pcap([]))
SIZES = (68, 68, 68, 550)


def drain(world: World, file: BinaryIO, least: int = 0) -> None:
    if len(world.wire.packets) >= least:
        file.write(pcap(world.wire.packets)[FILE_HEADER:])
        world.wire.packets.clear()


def send_g_pdus(world: World, file: BinaryIO, sessions: int, count: int) -> None:
    """In random order over the sessions. Each has its own IP id, or it would be taken for the tap's copy."""

    @lru_cache(maxsize=500_000)
    def template(number: int, is_uplink: bool, size: int) -> bytes:
        roamer = Roamer(world, number)
        tunnels = (roamer.downlink_tunnel, roamer.uplink_tunnel)
        data = gtpu.g_pdu(tunnels[is_uplink][1], roamer.packet(is_uplink, size), 1, is_uplink)
        return ethernet(
            ip(tunnels[not is_uplink][0], tunnels[is_uplink][0], UDP, udp(gtpu.PORT, gtpu.PORT, data))
        )

    for index in range(count):
        bits = world.random.getrandbits(40)
        frame = template((bits >> 3) % sessions + 1, bool(bits & 1), SIZES[bits >> 1 & 3])
        before, after = frame[14:18] + struct.pack("!H", index & 0xFFFF) + frame[20:24], frame[26:34]
        seconds, rest = divmod(world.wire.now, 10**9)
        header = struct.pack("<IIII", seconds, rest // 1000, len(frame), len(frame))
        file.write(header + frame[:14] + before + struct.pack("!H", checksum(before + after)) + frame[26:])
        world.wire.now += 10_000


def user_plane(sessions: int, packets: int, on_n16: bool = True) -> Callable[[World, BinaryIO], None]:
    def write(world: World, file: BinaryIO) -> None:
        for number in range(1, sessions + 1):
            Roamer(world, number, on_n16=on_n16).create(profile(arp=3 if number == sessions else 14))
            drain(world, file, 50_000)
        drain(world, file)
        send_g_pdus(world, file, sessions, packets)

    return write


def signalling(roamers: int) -> Callable[[World, BinaryIO], None]:
    def write(world: World, file: BinaryIO) -> None:
        for number in range(1, roamers + 1):
            Roamer(world, number).attach().create(profile(arp=3 if number == roamers else 14)).release()
            drain(world, file, 50_000)

    return write


def week(sessions: int) -> Callable[[World, BinaryIO], None]:
    """Sessions that never end, set up on N4 at an even pace; each carries two packets."""

    def write(world: World, file: BinaryIO) -> None:
        for number in range(1, sessions + 1):
            until = world.wire.now + 7 * 86400 * 10**9 // sessions
            roamer = Roamer(world, number, on_n16=False).create()
            roamer.uplink()
            roamer.downlink()
            world.wire.now = until
            drain(world, file, 50_000)

    return write


@dataclass
class Capture:
    name: str
    write: Callable[[World, BinaryIO], None]
    sessions: int
    g_pdus: int = 0
    has_n32: bool = True

    @property
    def planted(self) -> list[str]:
        return ["gtpu.unknown-teid"] + ["qos.arp-priority"] * self.has_n32

    def build(self, cache: Path) -> Path:
        """Returns its folder. One that was built before is used again."""
        folder = cache / self.name
        if (folder / "done").exists():
            return folder
        folder.mkdir(parents=True, exist_ok=True)
        world = World().start()
        with (folder / "growing.pcap").open("wb") as file:
            file.write(pcap([]))
            self.write(world, file)
            stray = gtpu.g_pdu(STRAY_TEID, Roamer(world, 1).packet(False))
            gtpu.send(world.wire, world.home.upf, world.visited.upf, stray)
            drain(world, file)
        world.write(folder)
        (folder / "growing.pcap").replace(folder / "capture.pcap")
        (folder / "done").touch()
        return folder


USER_PLANE = Capture("user-plane", user_plane(10_000, 1_000_000), 10_000, 1_000_000)
USER_PLANE_X10 = Capture("user-plane-x10", user_plane(100_000, 10_000_000), 100_000, 10_000_000)
G_PDUS = Capture("g-pdus", user_plane(1_000, 10_000_000), 1_000, 10_000_000)
SIGNALLING = Capture("signalling", signalling(10_000), 10_000)
SIGNALLING_X10 = Capture("signalling-x10", signalling(100_000), 100_000)
MILLION = Capture("million-sessions", user_plane(1_000_000, 1_000_000), 1_000_000, 1_000_000)
WEEK = Capture("week", week(1_000_000), 1_000_000, 2_000_000, has_n32=False)
