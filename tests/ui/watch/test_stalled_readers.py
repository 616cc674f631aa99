"""Those who read `watch` slowly, or not at all, hold up nothing."""

import fcntl
import json
import os
import signal
import socket
import subprocess
from contextlib import ExitStack

import pytest
from harness import DEMO, PROGRAM, query
from live import Running, free_port, wait_for

from pcaps.generator.roamer import Roamer, profile


@pytest.mark.parametrize("has_errors_too", [False, True])
def test_sigterm_ends_it_although_nobody_reads_its_output(bench, world, has_errors_too):
    for number in range(1, 41):
        Roamer(world, number).create(profile(arp=3))
    reading, writing = os.pipe()
    fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 4096)
    command = [PROGRAM, "watch", "--replay", *bench.inputs(world), "--db", "live.db", "--format", "jsonl"]
    errors = writing if has_errors_too else subprocess.PIPE
    with subprocess.Popen(command, cwd=bench.folder, stdout=writing, stderr=errors) as watch:
        os.close(writing)
        first = os.read(reading, 1)
        wait_for(lambda: query(bench.folder / "live.db", "SELECT count(*) FROM findings") == [(40,)])
        watch.send_signal(signal.SIGTERM)
        try:
            assert watch.wait(20) == 0
        finally:
            watch.kill()
        assert has_errors_too or b"stdout: did not receive the findings after" in watch.stderr.read()
    with open(reading, "rb") as pipe:
        lines = [json.loads(line) for line in (first + pipe.read()).splitlines() if line.startswith(b"{")]
    assert 0 < len(lines) < 40


@pytest.mark.parametrize("count", [32, 300])
def test_clients_that_never_finish_their_request_do_not_block_the_health_check(tmp_path, count):
    port = free_port()
    watch = Running(tmp_path, "watch", "--replay", "-", "--metrics", port, stdin=subprocess.PIPE)
    watch.process.stdin.write((DEMO / "demo.pcap").read_bytes())
    watch.process.stdin.flush()

    def connect(request):
        client = socket.socket()
        client.settimeout(5)
        if client.connect_ex(("127.0.0.1", port)) != 0:
            return client.close()
        client.sendall(request)
        return client

    with ExitStack() as clients:
        clients.callback(watch.process.kill)
        for _ in range(count):
            clients.enter_context(wait_for(lambda: connect(b"GET /healthz HTTP/1.1\r\nHost: ")))
        assert clients.enter_context(connect(b"GET /healthz HTTP/1.0\r\n\r\n")).recv(8) == b"HTTP/1.1"
