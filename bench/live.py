"""Sends G-PDUs over a veth pair at rising rates, to tcpdump and to `watch`. It prints the CPU time that each takes for a
packet, and what each loses. `bench.speed` runs this in a network namespace of its own, in the user-plane capture's folder."""

import re
import signal
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .captures import FILE_HEADER, FILES, USER_PLANE

RATES = [250_000, 500_000, 750_000, 1_000_000, 0]  # the last is as fast as the sender can
REPEATS = 3
SETUP = """ip link add tap0 type veth peer name wire0
for end in tap0 wire0; do ip link set $end addrgenmode none; ip link set $end up; done"""


def count_packets() -> int:
    data, at, count = Path("capture.pcap").read_bytes(), FILE_HEADER, 0
    while at < len(data):
        at += 16 + struct.unpack_from("<I", data, at + 8)[0]
        count += 1
    return count


def cpu_nanoseconds(pid: int) -> int:
    return sum(
        int((task / "schedstat").read_text().split()[0]) for task in Path(f"/proc/{pid}/task").iterdir()
    )


def send(sender: Path, first: int, count: int, repeats: int, rate: int) -> int:
    """Returns the packets a second that were sent."""
    return int(
        subprocess.check_output([sender, "wire0", "capture.pcap", *map(str, (first, count, repeats, rate))])
    )


def wait_until_idle(pid: int) -> int:
    while True:
        before = cpu_nanoseconds(pid)
        time.sleep(0.7)
        if (after := cpu_nanoseconds(pid)) - before < 20e6:
            return after


def measure(command: list[str], sender: Path, signalling: int, rate: int) -> str:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as listener:
        assert listener.stderr
        listener.stderr.readline()
        send(sender, 0, signalling, 1, 50_000)
        before = wait_until_idle(listener.pid)
        reached = send(sender, signalling, USER_PLANE.g_pdus, REPEATS, rate)
        each = (wait_until_idle(listener.pid) - before) / (USER_PLANE.g_pdus * REPEATS)
        listener.send_signal(signal.SIGINT)
        lost = sum(map(int, re.findall(r"(\d+) (?:packets dropped|dropped|shed)", listener.stderr.read())))
    return f"{reached:9,} packets a second: {each:4.0f} ns of CPU a packet, {lost:,} lost"


def main(program: str) -> None:
    subprocess.run(SETUP, shell=True, check=True)
    signalling = count_packets() - USER_PLANE.g_pdus - 1
    with tempfile.TemporaryDirectory() as folder:
        sender = Path(program).with_name("send_packets")
        tcpreplay = ["tcpreplay", "--preload-pcap", "--topspeed", "-i", "wire0", "capture.pcap"]
        said = subprocess.run(tcpreplay, capture_output=True, text=True, check=True).stdout
        fastest = send(sender, signalling, USER_PLANE.g_pdus, 1, 0)
        print(
            f"To no listener, tcpreplay sends {float(re.findall(r'([0-9.]+) pps', said)[0]):,.0f} a second, and this {fastest:,}"
        )
        for rate in RATES:
            commands = {
                "tcpdump": ["tcpdump", "-i", "tap0", "-B", "32768", "-w", "/dev/null"],
                "watch": [program, "watch", "-i", "tap0", "--db", f"{folder}/{rate}.db", *FILES],
                "--threads 2": [
                    program,
                    "watch",
                    "-i",
                    "tap0",
                    "--db",
                    f"{folder}/{rate}-2.db",
                    "--threads",
                    "2",
                    *FILES,
                ],
            }
            for name, command in commands.items():
                print(f"{name:11} at {measure(command, sender, signalling, rate)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
