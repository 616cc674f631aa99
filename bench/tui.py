"""Times the TUI's first screen and each key, on stores of ten thousand and a million findings.

    python3 -m bench.tui [--program build/roamtap]
"""

import argparse
import fcntl
import os
import select
import sqlite3
import struct
import subprocess
import tempfile
import termios
import time
from contextlib import closing
from pathlib import Path

DEMO = Path(__file__).resolve().parent.parent / "pcaps/demo"
FILL = """
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
INSERT INTO finding_row (time_ns, fingerprint, last_time_ns, rule, level, count, partner, subscriber, summary)
SELECT 1780400000000000000 + i * 50000000, i, 1780400000000000000 + i * 50000000,
       iif(i % 3, 'qos.5qi', 'access.dnn'), 1 + i % 2, 1 + i % 7, 'Partner ' || (i % 200),
       printf('imsi-99971%010d', i), 'A finding of the benchmark' FROM n
"""
SORTS = ["s", "G", "k", "b", "r"] * 5
KEYS = [
    "j",
    "k",
    "\n",
    "\n",
    "\n",
    "j",
    "f",
    "j",
    "2",
    "j",
    " ",
    *SORTS,
    "/",
    "imsi:*777777",
    "\n",
    "u",
    "/",
    "\x15",
    "imsi:999710000000777",
    "\n",
    "3",
    "4",
    "5",
    "1",
]


def build(program: Path, store: Path, findings: int) -> None:
    inputs = ["demo.pcap", "--keylog", "demo.keys", "--agreements", "agreements.yaml"]
    subprocess.run([program, "audit", *inputs, "--db", store], cwd=DEMO, check=True, capture_output=True)
    with closing(sqlite3.connect(store)) as db, db:
        db.execute(FILL, (findings,))


def read_screen(terminal: int, started: float, wanted: bytes = b"") -> float:
    """Returns the milliseconds until the screen changed, having then waited for it to settle."""
    seen = b""
    while not seen or wanted not in seen:
        if not select.select([terminal], [], [], 5)[0]:
            raise TimeoutError("the screen did not change")
        seen += os.read(terminal, 1 << 16)
    taken = (time.perf_counter() - started) * 1000
    while select.select([terminal], [], [], 0.15)[0]:
        os.read(terminal, 1 << 16)
    return taken


def measure(program: Path, store: Path) -> str:
    terminal, far_end = os.openpty()
    fcntl.ioctl(far_end, termios.TIOCSWINSZ, struct.pack("4H", 50, 160, 0, 0))
    started = time.perf_counter()
    with subprocess.Popen(
        [program, "tui", store], stdin=far_end, stdout=far_end, env={**os.environ, "TERM": "xterm"}
    ) as tui:
        first, times = read_screen(terminal, started, b"q quit"), []
        for key in KEYS:
            started = time.perf_counter()
            os.write(terminal, key.encode())
            times.append(read_screen(terminal, started))
        status = Path(f"/proc/{tui.pid}/status").read_text()
        os.write(terminal, b"q")
    peak = int(status.split("VmHWM:")[1].split()[0]) / 1024
    return f"first screen {first:.0f} ms, median key {sorted(times)[len(times) // 2]:.0f} ms, slowest {max(times):.0f} ms, peak {peak:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--program", type=Path, default=Path("build/roamtap"))
    program = parser.parse_args().program.resolve()
    for findings in (10_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            build(program, Path(folder, "store.db"), findings)
            print(f"{findings:>9,} findings: {measure(program, Path(folder, 'store.db'))}")


if __name__ == "__main__":
    main()
