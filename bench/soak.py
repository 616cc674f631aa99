"""Replays a week in which a million sessions begin and none ends, and shows that memory and the store level off.

    python3 -m bench.soak [--program build/roamtap] [--cache build-bench]
"""

import argparse
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from .captures import FILES, WEEK

MOST_SESSIONS, MOST_MB, STEPS = 200_000, 256, 14


def resident_mb(pid: int) -> int:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096 >> 20


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--program", type=Path, default=Path("build/roamtap"))
    parser.add_argument("--cache", type=Path, default=Path("build-bench"))
    arguments = parser.parse_args()
    folder = WEEK.build(arguments.cache)
    for stale in folder.glob("soak.db*"):
        stale.unlink()
    limits = ["--max-sessions", str(MOST_SESSIONS), "--max-size", f"{MOST_MB}M"]
    command = [str(arguments.program.resolve()), "watch", "--replay", "-", "--db", "soak.db", *FILES, *limits]
    size, began, samples = (folder / "capture.pcap").stat().st_size, time.monotonic(), []
    print(f"{'day':>4} {'memory MB':>10} {'store MB':>9}")
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as watch:
        assert watch.stdin
        with (folder / "capture.pcap").open("rb") as capture:
            while piece := capture.read(size // STEPS + 1):
                watch.stdin.write(piece)
                samples.append(
                    (
                        resident_mb(watch.pid),
                        sum(each.stat().st_size for each in folder.glob("soak.db*")) >> 20,
                    )
                )
                print(f"{7 * len(samples) / STEPS:4.1f} {samples[-1][0]:10} {samples[-1][1]:9}", flush=True)
    with closing(sqlite3.connect(folder / "soak.db")) as store:
        [(live,)] = store.execute("SELECT count(*) FROM sessions WHERE state = 'live'")
        [newest] = store.execute("SELECT state, uplink_packets FROM sessions ORDER BY time_ns DESC LIMIT 1")
    print(f"{live} sessions are live, the newest is {newest}; it took {time.monotonic() - began:.0f} s")
    is_level = samples[-1][0] <= 1.05 * samples[STEPS // 2][0] and max(each[1] for each in samples) <= MOST_MB
    return 0 if watch.returncode == 0 and is_level and newest == ("live", 1) else 1


if __name__ == "__main__":
    sys.exit(main())
