"""Runs `watch`, and gives it links in a network namespace of its own."""

import json
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest
from harness import PROGRAM

from pcaps.generator.capture import pcap


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.02)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Running:
    """roamtap in the background, with its output in files."""

    def __init__(self, folder, *arguments, prefix=(), name="watch", **options):
        self.out, self.err = folder / f"{name}.out", folder / f"{name}.err"
        with self.out.open("wb") as out, self.err.open("wb") as err:
            self.process = subprocess.Popen(
                [*prefix, PROGRAM, *map(str, arguments)], stdout=out, stderr=err, cwd=folder, **options
            )

    def says(self, words):
        wait_for(lambda: words in self.err.read_text() or self.process.poll() is not None)
        assert words in self.err.read_text()

    @property
    def findings(self):
        return [json.loads(line) for line in self.out.read_text().split("\n")[:-1]]

    def finds(self, rule, words=""):
        return wait_for(
            lambda: [each for each in self.findings if each["rule"] == rule and words in each["summary"]]
        )

    @property
    def faults(self):
        return sorted(each["rule"] for each in self.findings if each["severity"] != "info")

    def wait(self, status=0):
        assert self.process.wait(90) == status, self.err.read_text()
        return self

    def stop(self, status=0):
        self.process.send_signal(signal.SIGTERM)
        return self.wait(status)


class Namespace:
    """What is sent into wire0 or wire1 comes out of tap0 or tap1."""

    def __init__(self, folder):
        self.folder, self.started = folder, []
        self.holder = subprocess.Popen(
            ["unshare", "--map-root-user", "--net", "--mount", "sh", "-c", "echo made; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        if not self.holder.stdout.readline():
            pytest.skip("cannot make a network namespace here")
        self.enter = [
            "nsenter",
            f"--target={self.holder.pid}",
            "--user",
            "--net",
            "--mount",
            "--preserve-credentials",
            f"--wdns={folder}",
        ]
        self.shell("ip link set lo up")
        self.add_link(0)
        self.add_link(1)

    def shell(self, script):
        done = subprocess.run(
            [*self.enter, "bash", "-ec", script], capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def add_link(self, number):
        self.shell(
            f"""
            ip link add tap{number} mtu 65535 type veth peer name wire{number} mtu 65535
            for end in tap{number} wire{number}; do ip link set $end addrgenmode none; ip link set $end up; done
            until ip link show tap{number} | grep -q 'state UP'; do sleep 0.01; done"""
        )

    def watch(self, *arguments, **options):
        running = Running(self.folder, "watch", "--format", "jsonl", *arguments, prefix=self.enter, **options)
        self.started.append(running)
        running.says("watching")
        return running

    def replay(self, capture="capture.pcap", options="--pps=10000", link=0):
        self.shell(f"tcpreplay --quiet --timer=nano {options} -i wire{link} {capture}")

    def send_new(self, world, options="--pps=10000"):
        """Sends what the world has done since the last time."""
        world.write(self.folder)
        (self.folder / "part.pcap").write_bytes(pcap(world.wire.packets[getattr(world, "sent", 0) :]))
        world.sent = len(world.wire.packets)
        self.replay("part.pcap", options)

    def get(self, path):
        body, status = self.shell(
            f"curl -s --noproxy '*' -w '\\n%{{http_code}}' http://127.0.0.1:9464{path}"
        ).rsplit("\n", 1)
        return int(status), body

    def metric(self, name):
        return next(
            int(line.split()[-1])
            for line in self.get("/metrics")[1].splitlines()
            if line.startswith(name + " ")
        )

    def path(self, name):
        """As it is seen from outside, also under a mount of the namespace's own."""
        return Path(f"/proc/{self.holder.pid}/root{self.folder}") / name

    def close(self):
        for process in [each.process for each in self.started] + [self.holder]:
            process.kill()
            process.communicate()
