"""`watch --connect`, against a pcap server on loopback."""

import json
import socket
import urllib.request

import pytest
from live import Running, free_port

from pcaps.generator.capture import ETHERNET, Pcapng, ethernet, pcap
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@pytest.fixture
def connect(tmp_path):
    started = []

    def connect(*servers, arguments=("--keylog", "keys.log")):
        targets = [word for each in servers for word in ("--connect", f"127.0.0.1:{each.getsockname()[1]}")]
        common = ["--agreements", "agreements.yaml", "--format", "jsonl", "--stats", "stats.json"]
        started.append(Running(tmp_path, "watch", *targets, *common, *arguments))
        return started[-1]

    yield connect
    for each in started:
        each.process.kill()
        each.process.wait()


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        yield server


def page(port, path):
    try:
        return DIRECT.open(f"http://127.0.0.1:{port}{path}").read().decode()
    except urllib.error.HTTPError as failure:
        return failure.read().decode()


def test_it_keeps_the_senders_times_sends_nothing_and_connects_again_after_a_break(
    connect, server, tmp_path, world
):
    Roamer(world, 1).create(profile(arp=3))
    first_part, port = len(world.wire.packets), free_port()
    world.wire.wait(20)
    Roamer(world, 2).create(profile(7))
    world.write(tmp_path)
    watch = connect(server, arguments=["--keylog", "keys.log", "--metrics", port])
    with server.accept()[0] as sender:
        sender.sendall(pcap(world.wire.packets[:first_part]))
        assert watch.finds("qos.arp-priority")[0]["time"].startswith("2026-06-01T10:00:00")
        assert page(port, "/healthz") == "ok\n"
    watch.says("the server closed the connection; connecting again")
    watch.finds("coverage.gap", "is down")
    assert page(port, "/healthz").endswith(" is down\n")
    with server.accept()[0] as sender:
        sender.sendall(pcap(world.wire.packets[first_part:]))
        watch.finds("coverage.gap", "is up again")
        watch.finds("qos.5qi")
        fates = [int(line.split()[1]) for line in page(port, "/metrics").splitlines() if "_by_fate{" in line]
        assert watch.stop().faults == ["qos.5qi", "qos.arp-priority"]
        assert sender.recv(1) == b""
    assert (
        sum(fates) == json.loads((tmp_path / "stats.json").read_text())["packets"] == len(world.wire.packets)
    )


def test_a_pcapng_stream_brings_its_own_secrets(connect, server, tmp_path, world):
    Roamer(world, 1).create(profile(arp=3))
    world.write(tmp_path)
    stream = Pcapng()
    stream.interface(ETHERNET)
    stream.secrets("".join(world.wire.key_log))
    for time, packet in world.wire.packets:
        stream.packet(time, ethernet(packet))
    watch = connect(server, arguments=[])
    with server.accept()[0] as sender:
        sender.sendall(stream.data)
        watch.finds("qos.arp-priority")
        watch.stop()


def test_only_the_named_stream_is_a_clear_copy_and_both_get_the_probes_clock(connect, server, tmp_path):
    worlds = [World(has_tls=False, seed=seed).start() for seed in (1, 2)]
    worlds[0].write(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as other:
        copy, plain = (f"127.0.0.1:{each.getsockname()[1]}" for each in (server, other))
        watch = connect(server, other, arguments=[f"--decrypted={copy}"])
        with server.accept()[0] as first, other.accept()[0] as second:
            first.sendall(pcap(worlds[0].wire.packets))
            second.sendall(pcap(worlds[1].wire.packets))
            watch.finds("n32.cleartext")
            watch.stop().says("the sender's clock is off")
    assert {each["file"] for finding in watch.finds("n32.cleartext") for each in finding["evidence"]} == {
        plain
    }


def test_a_server_that_sends_something_else_is_told_of(connect, server, tmp_path, world):
    world.write(tmp_path)
    watch = connect(server)
    with server.accept()[0] as sender:
        sender.sendall(b"SSH-2.0-server\r\n" * 9)
    watch.says("does not send a pcap")
    assert watch.stop().faults == []
