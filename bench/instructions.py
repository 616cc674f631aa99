"""Counts instructions with callgrind: for a signalling message, without and with --db, and for a G-PDU.

Each figure is the difference between two sizes of a capture, so that start-up does not count. A stage is a part of the
source tree. Libraries and base/ count for the stage that called them.
"""

import json
import re
import subprocess
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from .captures import FILES, Capture, signalling, user_plane

SIGNALLING = [Capture(f"signalling-{roamers}", signalling(roamers), roamers) for roamers in (200, 700)]
USER_PLANE = [Capture(f"g-pdus-{count}", user_plane(200, count), 200, count) for count in (10_000, 50_000)]
PARTS = ("signalling", "db", "g-pdu")

# The first that fits a source file is its stage.
STAGES = {
    "dissect/tls/": "TLS",
    "dissect/http/": "HPACK and HTTP/2",
    "dissect/json/": "JSON",
    "dissect/sbi/": "reading SBI fields",
    "dissect/pfcp/": "PFCP",
    "dissect/gtp/": "GTP",
    "dissect/core/": None,
    "base/": None,
    "probe/": "file, IP, TCP",
    "dissect/": "file, IP, TCP",
    "rules/": "rules",
    "store/": "store",
    "ui/": "wiring",
}
SOURCE = re.compile(r"(?:.*/)?((?:base|probe|dissect|rules|store|ui)/.+\.[ch])$")


def stage_of(path: str) -> str | None:
    """None for code that works for its caller."""
    match = None if path.startswith("/usr/") else SOURCE.match(path)
    return next((stage for start, stage in STAGES.items() if match and match[1].startswith(start)), None)


@dataclass
class Profile:
    """Costs by function and stage. The compiler inlines across stages, so one function may have several."""

    own: defaultdict[str, Counter[str | None]] = field(default_factory=lambda: defaultdict(Counter))
    callers: defaultdict[str, Counter[tuple[str, str | None]]] = field(
        default_factory=lambda: defaultdict(Counter)
    )

    def read(self, path: Path) -> "Profile":
        function, callee, stage, is_call = "", "", None, False
        for line in path.read_text(errors="replace").splitlines():
            key, _, value = line.partition("=")
            if key == "fl":
                stage = stage_of(value)
            elif key in ("fi", "fe"):  # a helper that is inlined works for the code around it
                stage = stage_of(value) or stage
            elif key == "fn":
                function = value
            elif key == "cfn":
                callee = value
            elif key == "calls":
                is_call = True
            elif line[:1].isdigit():
                cost = int((line.split() + ["0"])[1])
                if is_call:
                    self.callers[callee][function, stage] += cost
                else:
                    self.own[function][stage] += cost
                is_call = False
        return self

    def stages(self) -> Counter[str]:
        """Hands the cost of shared code up to its callers, in proportion to what their calls cost."""
        totals: defaultdict[str, float] = defaultdict(float)
        shared = {function: float(costs[None]) for function, costs in self.own.items()}
        for costs in self.own.values():
            for stage, cost in costs.items():
                totals[stage or "other"] += cost if stage else 0
        for _ in range(100):
            above: defaultdict[str, float] = defaultdict(float)
            for function, share in shared.items():
                whole = self.callers[function].total()
                totals["other"] += 0 if whole else share
                for (caller, stage), cost in self.callers[function].items():
                    (totals if stage else above)[stage or caller] += share * cost / (whole or 1)
            shared = {function: share for function, share in above.items() if share >= 1}
        totals["other"] += sum(shared.values())
        return Counter({stage: round(cost) for stage, cost in totals.items()})

    def functions(self) -> Counter[str]:
        return Counter({function: costs.total() for function, costs in self.own.items()})


@dataclass
class Count:
    profile: Profile
    units: int
    store_bytes: int


def count(program: Path, capture: Capture, cache: Path, with_store: bool) -> Count:
    with tempfile.TemporaryDirectory() as name:
        out, stats, store = (Path(name) / file for file in ("callgrind.out", "stats.json", "bench.db"))
        callgrind = [
            "valgrind",
            "--tool=callgrind",
            f"--callgrind-out-file={out}",
            "--compress-strings=no",
            "--compress-pos=no",
        ]
        audit = [str(program), "audit", "capture.pcap", *FILES, "--format", "jsonl", "--stats", str(stats)]
        audit += ["--db", str(store)] * with_store
        run = subprocess.run(
            callgrind + audit, cwd=capture.build(cache), capture_output=True, text=True, check=True
        )
        found = sorted(json.loads(line)["rule"] for line in run.stdout.splitlines())
        if found != capture.planted:
            print(f"{capture.name}: roamtap found {found}, but {capture.planted} was planted")
        units = capture.g_pdus or sum(json.loads(stats.read_text())["messages"].values())
        return Count(
            Profile().read(out), units, sum(file.stat().st_size for file in Path(name).glob("bench.db*"))
        )


def show(costs: Counter[str], less: Counter[str], units: int, most: int | None = None) -> None:
    for name, cost in (costs - less).most_common(most):
        if cost >= units:
            print(f"  {name:40} {cost / units:9,.0f}")


def report(program: Path, cache: Path, parts: list[str], functions: int) -> None:
    titles = {
        "signalling": "a signalling message",
        "db": "a signalling message with --db",
        "g-pdu": "a G-PDU",
    }
    for part in parts:
        captures = USER_PLANE if part == "g-pdu" else SIGNALLING
        small, large = (count(program, capture, cache, part == "db") for capture in captures)
        units = large.units - small.units
        total = large.profile.functions().total() - small.profile.functions().total()
        print(f"{'Instructions for ' + titles[part]:42} {total / units:9,.0f}")
        show(large.profile.stages(), small.profile.stages(), units)
        if functions:
            print("By function")
            show(large.profile.functions(), small.profile.functions(), units, functions)
        if part == "db":
            roamers = captures[1].sessions - captures[0].sessions
            print(
                f"{'Bytes of store for a roamer':42} {(large.store_bytes - small.store_bytes) / roamers:9,.0f}"
            )
        print(flush=True)
