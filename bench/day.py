"""Generates a day with 50,000 roamers, audits it, and times the commands of the guide's jobs on its store.

    python3 -m bench.day [--program build/roamtap] [--cache build-bench] [--roamers 50000]

Four in five roamers come from Borealis over N32, and the others from Cirrus over S8. From 10:00 to 10:30 Borealis refuses
every second registration and grants ARP priority 3. One roamer loses its downlink at 23:00. At 14:00 Cirrus sweeps 200 IMSIs.
"""

import argparse
import json
import resource
import subprocess
import time
from collections import deque
from pathlib import Path
from typing import BinaryIO

from pcaps.generator import gtpc
from pcaps.generator.abroad import SUCCESS, USER_UNKNOWN, Abroad
from pcaps.generator.capture import pcap
from pcaps.generator.mobility import AUTHENTICATE
from pcaps.generator.network import BOREALIS, Network
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

from .captures import FILES, drain

HOUR = 3600 * 10**9
CIRRUS = Network("Cirrus", ("262-91",), "198.18.2.")
LIVE_ROAMERS, TICKET = 300, 900_000
DAY = "2026-06-01"
COMMANDS = [
    ["why", BOREALIS.imsi(TICKET)],
    ["trace", BOREALIS.imsi(TICKET)],
    ["kpi"],
    ["kpi", "--partner", "borealis", "--since", f"{DAY} 10:00", "--interval", "15m"],
    ["report", "--partner", "borealis", "-o", "report.html"],
    ["export", "--partner", "borealis", "--since", f"{DAY} 10:00", "-o", "incident.pcapng"],
]


def exchange_packets(roamer: Roamer, has_downlink: bool = True) -> None:
    qfi = None if isinstance(roamer, gtpc.EpcRoamer) else 1
    roamer.uplink(qfi=qfi)
    roamer.downlink(int(has_downlink), qfi=qfi)


def arrive(on_n32: World, on_s8: World, number: int, has_incident: bool) -> Roamer | None:
    if number % 5 == 0:
        on_epc = gtpc.EpcRoamer(on_s8, number)
        on_epc.sequence = number * 4
        return on_epc.connect()
    roamer = Roamer(on_n32, number)
    if has_incident and number % 2:
        roamer.authenticate()
        roamer.register(status=403, answer={"cause": "ROAMING_NOT_ALLOWED"})
        return None
    return roamer.attach().create(profile(arp=3 if has_incident else 14))


def leave(roamer: Roamer) -> None:
    exchange_packets(roamer)
    if isinstance(roamer, gtpc.EpcRoamer):
        roamer.exchange(gtpc.DELETE, gtpc.ie(73, b"\x05"))
    else:
        roamer.release()


def write_day(on_n32: World, on_s8: World, file: BinaryIO, roamers: int) -> None:
    wire, live = on_n32.wire, deque[Roamer]()
    midnight = wire.now = wire.now - wire.now % (24 * HOUR)
    on_n32.start()
    ticket, abroad = Roamer(on_n32, TICKET).attach().create(), Abroad(CIRRUS, wire=wire)
    for number in range(1, roamers + 1):
        wire.now = max(wire.now, midnight + number * 24 * HOUR // (roamers + 1))
        hour = (wire.now - midnight) / HOUR
        if roamer := arrive(on_n32, on_s8, number, 10 <= hour < 10.5):
            exchange_packets(roamer)
            live.append(roamer)
        if len(live) > LIVE_ROAMERS:
            leave(live.popleft())
        if number % 10 == 0:
            exchange_packets(ticket, hour < 23)
        if hour >= 14 and abroad.requests < 200:
            abroad.s6a(CIRRUS, AUTHENTICATE, 7000 + abroad.requests, USER_UNKNOWN if number % 20 else SUCCESS)
        drain(on_n32, file, 50_000)
    drain(on_n32, file)


def generate(folder: Path, roamers: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    on_n32 = World()
    on_s8 = World(partner=CIRRUS, wire=on_n32.wire)
    with (folder / "growing.pcap").open("wb") as file:
        file.write(pcap([]))
        write_day(on_n32, on_s8, file, roamers)
    on_n32.write(folder)
    agreements = on_n32.agreements()
    agreements["partners"] += on_s8.agreements()["partners"]
    (folder / "agreements.yaml").write_text(json.dumps(agreements))
    (folder / "growing.pcap").replace(folder / "capture.pcap")
    (folder / "done").touch()


def timed(command: list[str], folder: Path) -> str:
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after, wall = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - started
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return f"{wall:6.2f} s {cpu:6.2f} s of CPU  {' '.join(command[1:])}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--program", type=Path, default=Path("build/roamtap"))
    parser.add_argument("--cache", type=Path, default=Path("build-bench"))
    parser.add_argument("--roamers", type=int, default=50_000)
    options = parser.parse_args()
    program, folder = str(options.program.resolve()), options.cache / f"day-{options.roamers}"
    if not (folder / "done").exists():
        generate(folder, options.roamers)
    audit = [program, "audit", "capture.pcap", *FILES]
    for more in "--threads 1", "--threads 2", "--threads 1 --db day.db", "--threads 2 --db day.db":
        for stale in folder.glob("day.db*"):
            stale.unlink()
        print(timed(audit + more.split(), folder), flush=True)
    print(f"{(folder / 'day.db').stat().st_size / options.roamers:,.0f} bytes of store for a roamer")
    for command in COMMANDS:
        print(timed([program, *command, "--db", "day.db"], folder), flush=True)


if __name__ == "__main__":
    main()
