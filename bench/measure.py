"""Times a command."""

import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Run:
    cpu: float
    wall: float
    resident_mb: float
    output: str


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(command: list[str], folder: Path) -> Run:
    """GNU time reads the peak, since a child of this process would begin with its memory."""
    for stale in folder.glob("bench.db*"):
        stale.unlink()
    with tempfile.NamedTemporaryFile("r") as peak:
        began, cpu_before = time.monotonic(), children_cpu()
        timed = ["/usr/bin/time", "-o", peak.name, "-f", "%M", *command]
        output = subprocess.run(timed, cwd=folder, capture_output=True, text=True, check=True).stdout
        return Run(children_cpu() - cpu_before, time.monotonic() - began, float(peak.read()) / 1024, output)


def median_runs(commands: dict[str, list[str]], folder: Path, times: int) -> dict[str, Run]:
    """The commands take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [{name: measure(command, folder) for name, command in commands.items()} for _ in range(times)]
    return {
        name: sorted((each[name] for each in rounds), key=lambda run: run.wall)[times // 2]
        for name in commands
    }
