"""Times a command."""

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


def measure(command: list[str], folder: Path) -> Run:
    """GNU time reads the peak, since a child of this process would begin with its memory."""
    for stale in folder.glob("bench.db*"):
        stale.unlink()
    with tempfile.NamedTemporaryFile("r") as figures:
        began = time.monotonic()
        timed = ["/usr/bin/time", "-o", figures.name, "-f", "%U %S %M", *command]
        output = subprocess.run(timed, cwd=folder, capture_output=True, text=True, check=True).stdout
        wall = time.monotonic() - began
        user, system, kilobytes = map(float, figures.read().split())
    return Run(user + system, wall, kilobytes / 1024, output)


def median_runs(commands: dict[str, list[str]], folder: Path, times: int) -> dict[str, Run]:
    """The commands take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [{name: measure(command, folder) for name, command in commands.items()} for _ in range(times)]
    return {
        name: sorted((each[name] for each in rounds), key=lambda run: run.wall)[times // 2]
        for name in commands
    }
