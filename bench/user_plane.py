"""Times roamtap and tshark on 10,000 sessions and 1,000,000 G-PDUs spread over them. The sessions are set up
once on N4 alone, which measures the G-PDU path, and once over N32 in TLS as well.

    python3 -m bench.user_plane [--program build/roamtap] [--sessions N] [--packets N] [--keep FOLDER]
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from pcaps.generator import gtpu
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

STRAY_TEID = 0x0BADF00D
TSHARK_FILTER = f'gtp.teid == {STRAY_TEID} || json.member_with_value == "priorityLevel:3"'


@dataclass
class Run:
    cpu: float
    wall: float
    resident_mb: float
    output: str


def build(folder: Path, sessions: int, packets: int, on_n16: bool) -> None:
    """Three in four G-PDUs are small. The last packet is a fault, and so is the last session's ARP on N16."""
    world = World().start()
    roamers = [
        Roamer(world, number, on_n16=on_n16).create(profile(arp=3 if number == sessions else 14))
        for number in range(1, sessions + 1)
    ]
    world.wire.step = 10_000
    for _ in range(packets):
        roamer, size = world.random.choice(roamers), world.random.choice((68, 68, 68, 550))
        (roamer.uplink if world.random.getrandbits(1) else roamer.downlink)(size=size)
    gtpu.send(world.wire, world.home.upf, world.visited.upf, gtpu.g_pdu(STRAY_TEID, roamers[0].packet(False)))
    world.write(folder)


def measure(command: list[str], folder: Path) -> Run:
    """On one core. GNU time reads the peak, since a child of this process would begin with its memory."""
    timed = ["taskset", "-c", "0", "/usr/bin/time", "-o", "time.txt", "-f", "%U %S %e %M", *command]
    output = subprocess.run(timed, cwd=folder, capture_output=True, text=True, check=True).stdout
    user, system, wall, kilobytes = map(float, (folder / "time.txt").read_text().split())
    return Run(user + system, wall, kilobytes / 1024, output)


def median_run(command: list[str], folder: Path, times: int) -> Run:
    runs = [measure(command, folder) for _ in range(times)]
    middle = statistics.median_low(run.cpu for run in runs)
    return next(run for run in runs if run.cpu == middle)


def compare(program: Path, folder: Path, packets: int, planted: list[str]) -> bool:
    audit = [
        str(program),
        "audit",
        "capture.pcap",
        "--keylog",
        "keys.log",
        "--agreements",
        "agreements.yaml",
        "--format",
        "jsonl",
        "--stats",
        "stats.json",
    ]
    ours = median_run(audit, folder, 5)
    found = sorted(json.loads(line)["rule"] for line in ours.output.splitlines())
    matched = json.loads((folder / "stats.json").read_text())["g_pdus_matched"]
    theirs = measure(
        ["tshark", "-n", "-r", "capture.pcap", "-o", "tls.keylog_file:keys.log", "-Y", TSHARK_FILTER], folder
    )
    print(f"{'':8} {'CPU s':>8} {'wall s':>8} {'peak MB':>8}")
    for name, run in (("roamtap", ours), ("tshark", theirs)):
        print(f"{name:8} {run.cpu:8.2f} {run.wall:8.2f} {run.resident_mb:8.0f}")
    print(
        f"roamtap is {theirs.cpu / max(ours.cpu, 0.01):.0f} times as fast; it found {found} and matched {matched} G-PDUs"
    )
    return found == planted and matched == packets and len(theirs.output.splitlines()) == len(planted)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--program", type=Path, default=Path("build/roamtap"))
    parser.add_argument("--sessions", type=int, default=10_000)
    parser.add_argument("--packets", type=int, default=1_000_000)
    parser.add_argument("--keep", type=Path, help="write the capture there, and leave it")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        for on_n16 in (False, True):
            print("Sessions set up over N32 and N4" if on_n16 else "Sessions set up on N4")
            build(folder, arguments.sessions, arguments.packets, on_n16)
            planted = ["gtpu.unknown-teid"] + ["qos.arp-priority"] * on_n16
            if not compare(arguments.program.resolve(), folder, arguments.packets, planted):
                print("a program did not find just the planted faults", file=sys.stderr)
                return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
