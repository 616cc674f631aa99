"""Finds the highest rate at which tcpdump drops nothing on a veth pair, and gives `watch` the same. `bench.speed` runs
this in a network namespace of its own, in the capture's folder."""

import re
import signal
import subprocess
import sys
import time

from .captures import FILES

RATES = ["--topspeed", "--pps=400000", "--pps=200000", "--pps=100000", "--pps=50000"]


def replay_to(command: list[str], rate: str) -> tuple[str, float]:
    """Returns what the command said, and the packets a second that were sent."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as listener:
        assert listener.stderr
        listener.stderr.readline()
        replay = ["tcpreplay", "--preload-pcap", rate, "-i", "wire0", "capture.pcap"]
        sent = subprocess.run(replay, capture_output=True, text=True, check=True).stdout
        time.sleep(1.5)
        listener.send_signal(signal.SIGINT)
        return listener.stderr.read(), float(re.findall(r"([\d.]+) pps", sent)[0])


def main(program: str) -> None:
    setup = "ip link add tap0 type veth peer name wire0; for end in tap0 wire0; do ip link set $end addrgenmode none; ip link set $end up; done"
    subprocess.run(setup, shell=True, check=True)
    for rate in RATES:
        said, pps = replay_to(["tcpdump", "-i", "tap0", "-w", "/dev/null"], rate)
        print(f"tcpdump at {pps:,.0f} packets a second: {said.strip().splitlines()[-1]}")
        if "\n0 packets dropped by kernel" in said:
            said, pps = replay_to([program, "watch", "-i", "tap0", "--db", "bench.db", *FILES], rate)
            print(f"watch --db at {pps:,.0f} packets a second: {said.strip().splitlines()[-1]}")
            return


if __name__ == "__main__":
    main(sys.argv[1])
