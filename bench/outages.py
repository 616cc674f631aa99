"""Takes `watch` through random kills, link flaps, a full disk and floods, while TLS N32, S8 and S6a go on.

    python3 -m bench.outages [--program build/roamtap] [--kills 50] [--seed 1]

It runs for a few minutes, in namespaces of its own. After each event it plants a fault on each interface. It fails if
one is not found, if anything else is, if a finding is lost, or if memory or the store keeps growing.
"""

import argparse
import json
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from random import Random
from typing import Any

from pcaps.generator import gtpc, mobility
from pcaps.generator.capture import Tcp, ethernet
from pcaps.generator.http2 import Http2
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

from .captures import FILES
from .soak import resident_mb

DISK_MB, LIVE_SESSIONS, STEADY_CYCLES = 10, 60, 6
SETUP = f"""ip link add tap0 mtu 65535 type veth peer name wire0 mtu 65535
for end in tap0 wire0; do ip link set $end addrgenmode none; ip link set $end up; done
mkdir disk; mount -t tmpfs -o size={DISK_MB}m none disk"""


def shell(script: str) -> None:
    subprocess.run(["sh", "-ec", script], check=True)


def wait_for(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return bool(condition())


class Traffic:
    """Roamers come and go over one N32 connection, which is never made anew."""

    def __init__(self, random: Random) -> None:
        self.random, self.world, self.number, self.tsn = random, World(), 0, 0
        self.live: deque[Roamer] = deque()
        self.world.write(Path())
        self.world.start()
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.socket.bind(("wire0", 0))

    def take_number(self) -> int:
        self.number += 1
        return self.number

    def on_n32(self, arp: int = 14) -> str:
        roamer = Roamer(self.world, self.take_number()).attach().create(profile(arp=arp))
        self.live.append(roamer)
        return roamer.supi

    def on_s8(self, arp: int = 14) -> str:
        roamer = gtpc.EpcRoamer(self.world, self.take_number()).connect(qos=gtpc.bearer_qos(arp=arp))
        roamer.uplink(qfi=None)
        roamer.downlink(qfi=None)
        roamer.exchange(gtpc.DELETE, gtpc.ie(73, b"\x05"))
        return roamer.supi

    def on_s6a(self, arp: int = 14) -> str:
        world, number = self.world, self.take_number()
        imsi, ends = world.home.imsi(number), (world.visited.address(60), world.home.address(60))
        self.tsn += 1
        bodies = mobility.s6a_request(world.visited, imsi, world.visited.plmn), mobility.avp(
            268, 2001
        ) + mobility.subscription(arp)
        for side, body in enumerate(bodies):
            message = mobility.diameter(mobility.UPDATE_LOCATION, not side, number, body)
            mobility.send_chunks(
                world.wire, ends[side], ends[1 - side], mobility.chunk(self.tsn, message), tag=1 + side
            )
        return "imsi-" + imsi

    def add_clean(self, count: int) -> None:
        for _ in range(count):
            self.on_n32(), self.on_s8(), self.on_s6a()
            for roamer in self.random.sample(self.live, min(3, len(self.live))):
                roamer.uplink()
                roamer.downlink()
            while len(self.live) > LIVE_SESSIONS:
                self.live.popleft().release()

    def add_flood(self) -> None:
        """Idle HTTP/2 connections, connections that only open, and a burst of G-PDUs."""
        for each in range(23_000):
            tcp = Tcp(
                self.world.wire,
                f"10.0.{each >> 8}.{each & 255}",
                "10.255.0.1",
                (40000, 443),
                self.random.getrandbits(32),
            )
            if each < 3000:
                Http2(tcp, None, "example.net").request("GET", "/")
        for roamer in self.live:
            roamer.uplink(200)
            roamer.downlink(200)

    def send(self, midway: Callable[[], None] = lambda: None, pause: float = 0.005) -> None:
        """`midway` is called before a random packet."""
        wire = self.world.wire
        with open("keys.log", "a") as keys:
            keys.writelines(wire.key_log)
        at = self.random.randrange(len(wire.packets))
        for index, (_, packet) in enumerate(wire.packets):
            if index == at:
                midway()
            if index % 100 == 99:
                time.sleep(pause)
            with suppress(OSError):  # the link may be down
                self.socket.send(ethernet(packet))
        wire.packets.clear()
        wire.key_log.clear()


class Soak:
    def __init__(self, program: Path, seed: int) -> None:
        self.program, self.random = program, Random(seed)
        self.traffic = Traffic(self.random)
        self.planted: dict[str, tuple[str, str]] = {}  # by subscriber: the event and the interface
        self.samples: list[tuple[int, float]] = []
        self.start()

    def start(self) -> None:
        command = [
            str(self.program),
            "watch",
            "-i",
            "tap0",
            "--db",
            "disk/live.db",
            "--format",
            "jsonl",
            *FILES,
        ]
        with open("out.jsonl", "a") as out, open("errors", "w") as errors:
            self.watch = subprocess.Popen(
                [*command, "--buffer", "4M", "--max-sessions", "1000"], stdout=out, stderr=errors
            )
        self.expect("watching tap0")

    def expect(self, words: str, count: int = 1) -> None:
        if not wait_for(lambda: Path("errors").read_text().count(words) >= count, 30):
            sys.exit(f"watch did not say '{words}':\n{Path('errors').read_text()}")

    def printed(self) -> list[dict[str, Any]]:
        lines = Path("out.jsonl").read_text().split("\n")[:-1]
        return [each for each in map(json.loads, lines) if each["severity"] != "info"]

    def carry_on(self, count: int, midway: Callable[[], None] = lambda: None) -> None:
        self.traffic.add_clean(count)
        self.traffic.send(midway)

    def plant(self, event: str) -> None:
        traffic = self.traffic
        self.carry_on(2)
        fresh = {traffic.on_n32(3): "N32", traffic.on_s8(3): "S8", traffic.on_s6a(3): "S6a"}
        self.planted |= {subscriber: (event, interface) for subscriber, interface in fresh.items()}
        traffic.send()
        wait_for(lambda: set(fresh) <= {each["subscriber"] for each in self.printed()}, 5)

    def kill(self) -> None:
        """At a random packet, after which the traffic goes on unseen."""

        def at_once() -> None:
            time.sleep(self.random.choice([0, 0, self.random.uniform(0, 1.5)]))
            self.watch.kill()
            self.watch.wait()

        self.carry_on(self.random.randint(5, 25), at_once)
        self.start()
        self.plant("kill")

    def flap(self) -> None:
        ups = Path("errors").read_text().count("is up again")
        self.carry_on(20, lambda: shell("ip link set tap0 down; sleep 0.3"))
        shell("ip link set tap0 up")
        self.expect("is up again", ups + 1)
        self.plant("link flap")

    def fill_disk(self) -> None:
        with subprocess.Popen(
            ["sh", "-c", "while :; do cat /dev/zero >>disk/filler 2>&-; sleep 0.05; done"]
        ) as filler:
            for _ in range(4):
                self.carry_on(50)
            self.plant("full disk, meanwhile")
            filler.kill()
        os.unlink("disk/filler")
        self.plant("full disk")

    def flood(self) -> None:
        self.traffic.add_flood()
        self.traffic.send(pause=0.002)
        time.sleep(1)
        self.plant("flood")

    def sample(self) -> None:
        store = sum(each.stat().st_size for each in Path("disk").glob("live.db*")) / 2**20
        self.samples.append((resident_mb(self.watch.pid), store))
        print(f"memory {self.samples[-1][0]} MB, store {store:.1f} MB", flush=True)

    def run(self, kills: int) -> None:
        self.plant("start")
        for _ in range(kills):
            if self.random.randrange(5) == 0:
                self.flap()
            self.kill()
        for _ in range(STEADY_CYCLES):  # in one process, to see its memory
            for event in (self.flap, self.fill_disk, self.flood, self.sample):
                event()
        self.watch.send_signal(signal.SIGTERM)
        self.watch.wait()

    def judge(self) -> bool:
        with closing(sqlite3.connect("disk/live.db")) as store:
            [(integrity,)] = store.execute("PRAGMA integrity_check")
            stored = store.execute(
                "SELECT rule, subscriber, summary FROM findings WHERE level > 0"
            ).fetchall()
        printed = {(each["rule"], each["subscriber"], each["summary"]) for each in self.printed()}
        true = {
            each for each in {*stored, *printed} if each[0] == "qos.arp-priority" and each[1] in self.planted
        }
        false, lost = {*stored, *printed} - true, printed - set(stored)
        found = Counter(self.planted[subscriber] for subscriber in {each[1] for each in true})
        for (event, interface), count in Counter(self.planted.values()).items():
            print(f"after {event}, on {interface}: {found[event, interface]} of {count} planted faults found")
        for rule, count in Counter(each[0] for each in false).items():
            print(f"false: {count} of {rule}, such as", *next(each[1:] for each in false if each[0] == rule))
        print(
            f"{self.traffic.number} roamers; {len(false)} false findings, {len(lost)} lost; the store is {integrity}"
        )
        (memory, store_mb), (last_memory, last_store_mb) = self.samples[STEADY_CYCLES // 2], self.samples[-1]
        is_level = last_memory <= 1.1 * memory and last_store_mb <= 1.1 * store_mb
        is_whole = found.total() == len(self.planted) and integrity == "ok" and self.watch.returncode == 0
        return is_level and is_whole and not false and not lost


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--program", type=Path, default=Path("build/roamtap"))
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="copy the store and the output to this folder")
    parser.add_argument("--inside", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if not arguments.inside:
        with tempfile.TemporaryDirectory() as folder:
            unshare = [
                "unshare",
                "--map-root-user",
                "--net",
                "--mount",
                "--pid",
                "--kill-child",
                "--mount-proc",
            ]
            return subprocess.call(
                [*unshare, sys.executable, "-m", "bench.outages", *sys.argv[1:], "--inside", folder]
            )
    program, keep = arguments.program.resolve(), arguments.keep and arguments.keep.resolve()
    os.chdir(arguments.inside)
    shell(SETUP)
    soak = Soak(program, arguments.seed)
    soak.run(arguments.kills)
    if keep:
        shutil.copytree(".", keep, dirs_exist_ok=True)
    return 0 if soak.judge() else 1


if __name__ == "__main__":
    sys.exit(main())
