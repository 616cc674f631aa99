"""Builds the captures, checks that roamtap finds what is planted in them, and times it and its peers on each.

    python3 -m bench.speed [--program build/roamtap] [--cache build-bench] [--small]
    python3 -m bench.speed --instructions [signalling] [db] [g-pdu] [--functions N]
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from . import instructions
from .captures import (
    FILES,
    G_PDUS,
    MILLION,
    SIGNALLING,
    SIGNALLING_X10,
    STRAY_TEID,
    USER_PLANE,
    USER_PLANE_X10,
    Capture,
)
from .measure import Run, measure, median_runs

ROOT = Path(__file__).resolve().parent.parent
TSHARK_FILTER = f'gtp.teid == {STRAY_TEID} || json.member_with_value == "priorityLevel:3"'
TSHARK = ["tshark", "-n", "-r", "capture.pcap", "-o", "tls.keylog_file:keys.log", "-Y", TSHARK_FILTER]
Results = dict[str, dict[str, Run]]


def compare(capture: Capture, program: Path, cache: Path) -> dict[str, Run]:
    folder = capture.build(cache)
    audit = [str(program), "audit", "capture.pcap", *FILES, "--format", "jsonl", "--stats", "stats.json"]
    commands = {
        "read loop": [str(program.with_name("read_loop")), "capture.pcap"],
        "ndpiReader": ["ndpiReader", "-q", "-i", "capture.pcap"],
        "roamtap": audit,
        "--threads 2": [*audit, "--threads", "2"],
    }
    if capture is SIGNALLING:
        commands |= {
            "--db": [*audit, "--db", "bench.db"],
            "--db --threads 2": [*audit, "--db", "bench.db", "--threads", "2"],
        }
    measure(commands["read loop"], folder)
    runs = median_runs(commands, folder, {1_000: 7, 10_000: 7, 100_000: 3}.get(capture.sessions, 1))
    found = sorted(json.loads(line)["rule"] for line in runs["roamtap"].output.splitlines())
    matched = json.loads((folder / "stats.json").read_text())["g_pdus_matched"]
    if (
        found != capture.planted
        or matched != capture.g_pdus
        or runs["--threads 2"].output != runs["roamtap"].output
    ):
        sys.exit(
            f"{capture.name}: roamtap found {found} and matched {matched} G-PDUs, or two threads found otherwise"
        )
    if capture in (USER_PLANE, SIGNALLING):  # on the others, it needs minutes and gigabytes
        runs["tshark"] = median_runs({"tshark": TSHARK}, folder, 3)["tshark"]
        if len(runs["tshark"].output.splitlines()) != len(capture.planted):
            sys.exit(f"{capture.name}: tshark did not find just the planted faults")
    for name, run in runs.items():
        print(
            f"{capture.name:17} {name:17} {run.cpu:8.2f} {run.wall:8.2f} {run.resident_mb:8.0f}", flush=True
        )
    return runs


def report(what: str, figure: float) -> None:
    print(f"{what:48} {figure:8.2f}")


def report_ratios(results: Results) -> None:
    user, signalling = results[USER_PLANE.name], results[SIGNALLING.name]
    report("user plane: times as fast as tshark", user["tshark"].cpu / user["roamtap"].cpu)
    report("user plane: times as fast as ndpiReader", user["ndpiReader"].cpu / user["roamtap"].cpu)
    report("user plane: times the read loop", user["roamtap"].cpu / user["read loop"].cpu)
    report("signalling: times as fast as tshark", signalling["tshark"].cpu / signalling["roamtap"].cpu)
    report("signalling: the same with --db", signalling["tshark"].cpu / signalling["--db"].cpu)
    if MILLION.name not in results:
        return
    for name in (G_PDUS.name, USER_PLANE_X10.name):
        report(
            f"{name}: gain of two threads", results[name]["roamtap"].wall / results[name]["--threads 2"].wall
        )
    for small, name in ((user, USER_PLANE_X10.name), (signalling, SIGNALLING_X10.name)):
        report(f"{name}: times the small one", results[name]["roamtap"].cpu / small["roamtap"].cpu)
    report(
        "bytes for a live session", results[MILLION.name]["roamtap"].resident_mb * 2**20 / MILLION.sessions
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--program", type=Path, default=Path("build/roamtap"))
    parser.add_argument(
        "--cache", type=Path, default=Path("build-bench"), help="for the captures, which take 9 GB"
    )
    parser.add_argument("--small", action="store_true", help="leave out the four large captures")
    parser.add_argument(
        "--instructions", nargs="*", choices=instructions.PARTS, help="count instructions instead"
    )
    parser.add_argument(
        "--functions", type=int, default=0, metavar="N", help="and list the N costliest functions"
    )
    arguments = parser.parse_args()
    program, cache = arguments.program.resolve(), arguments.cache.resolve()
    cache.mkdir(exist_ok=True)
    if arguments.instructions is not None:
        instructions.report(
            program, cache, arguments.instructions or list(instructions.PARTS), arguments.functions
        )
        return
    print(f"{'':35} {'CPU s':>8} {'wall s':>8} {'peak MB':>8}")
    captures = [USER_PLANE, SIGNALLING] + [G_PDUS, USER_PLANE_X10, SIGNALLING_X10, MILLION] * (
        not arguments.small
    )
    report_ratios({capture.name: compare(capture, program, cache) for capture in captures})
    demo = [str(program), "audit", "demo.pcap", "--keylog", "demo.keys", "--agreements", "agreements.yaml"]
    report("the demo: ms", median_runs({"demo": demo}, ROOT / "pcaps/demo", 21)["demo"].wall * 1000)
    sys.stdout.flush()
    # tcpdump changes to a user of its own, who exists only outside a user namespace.
    if os.geteuid():
        sys.exit("The live part needs root.")
    live = ["unshare", "--net", sys.executable, "-m", "bench.live", str(program)]
    subprocess.run(
        live,
        cwd=cache / USER_PLANE.name,
        env={**os.environ, "PYTHONPATH": str(ROOT), "SUDO_USER": "root"},
        check=True,
    )


if __name__ == "__main__":
    main()
