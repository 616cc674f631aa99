"""Connections that began before the capture, or lose bytes in it."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from harness import CORPUS, PROGRAM, needs_shared, rows
from pcaps.generator.capture import Pcapng, Tcp, ethernet, pcap
from pcaps.generator.http2 import Http2
from pcaps.generator.roamer import Roamer, profile, voice
from pcaps.generator.world import World


SEEDS = [(seed, seed % 4 < 2) for seed in map(int, os.environ.get("ROAMTAP_SEEDS", "0 3").split())]


def clear_side(world, ports=(40000, 7777)):
    """Moves N32-f to a connection inside the operator's network, where no TLS is due."""
    for client, ends in ((world.visited, ("10.0.0.1", "10.0.0.2")), (world.home, ("10.0.0.2", "10.0.0.1"))):
        world.forwarding[client] = Http2(Tcp(world.wire, *ends, ports, mss=world.mss), None, ends[1])


def clean_day(seed, has_tls):
    world = World(outbound=seed % 2 == 1, seed=seed, mss=Random(seed).choice([300, 1400])).start()
    if not has_tls:
        clear_side(world)
    for number in (1, 2):
        roamer = Roamer(world, number)
        roamer.downlink_tunnel, roamer.uplink_tunnel = (world.visited.upf, 7), (world.home.upf, 8)
        roamer.attach().create(early_downlink=1)
        roamer.add_flow(2, voice())
        world.wire.wait(seed % 3 * 1.5)
        roamer.uplink(qfi=2, dscp=46)
        roamer.downlink()
        roamer.release()
        world.wire.wait(5)
    return world


@pytest.mark.parametrize("seed, has_tls", SEEDS)
def test_a_clean_capture_stays_clean_when_cut_anywhere_or_short_of_any_packet(bench, seed, has_tls):
    world = clean_day(seed, has_tls)
    packets, settings = world.wire.packets, bench.inputs(world)[1:]
    assert bench.audit(world).findings == []
    variants = {}
    for at in range(1, len(packets)):
        variants |= {
            f"from {at}": packets[at:],
            f"until {at}": packets[:at],
            f"without {at}": packets[: at - 1] + packets[at:],
        }

    def faults(name):
        return [
            each["rule"]
            for each in rows("audit", "-", *settings, stdin=pcap(variants[name]), cwd=bench.folder)
            if each["severity"] != "info"
        ]

    with ThreadPoolExecutor(2) as pool:
        assert {name: found for name, found in zip(variants, pool.map(faults, variants)) if found} == {}


@pytest.mark.parametrize(
    "ports", [(40000, 7777), (7777, 40000)], ids=["usual ports", "the client has the lower port"]
)
def test_joined_inside_a_frame_a_body_is_known_by_its_shape(bench, ports):
    world = World(mss=100)
    clear_side(world, ports)
    Roamer(world, 1, on_n4=False).create()
    skipped = world.wire.frame - 2
    roamer = Roamer(world, 2, on_n4=False).create(profile(arp=3))
    capture = pcap(world.wire.packets[skipped:])
    assert bench.audit(world, capture=capture).only("qos.arp-priority")["subscriber"] == roamer.supi
    request = bench.http(world, capture=capture)[0]
    assert (request["name"], request["path"], request["headers"]["<unknown 1>"]) == (
        "Nsmf_PDUSession Create request",
        None,
        None,
    )


def test_the_table_is_learnt_as_it_refills(bench):
    world = World()
    clear_side(world)
    Roamer(world, 1).discover()
    skipped = world.wire.frame
    for _ in range(2):
        Roamer(world, 2).fetch()
    first, _, second, _ = bench.http(world, capture=pcap(world.wire.packets[skipped:]))
    assert first["path"] == second["path"] and "/am-data" in second["path"]


@pytest.mark.parametrize("has_tls", [False, True])
def test_bytes_lost_in_a_body_cost_only_that_message(bench, has_tls):
    world = World(mss=100).start()
    if not has_tls:
        clear_side(world)
    Roamer(world, 1, on_n4=False).create(profile(arp=2))
    lost = world.wire.frame - 3
    Roamer(world, 2, on_n4=False).create(profile(arp=3))
    audit = bench.audit(world, capture=pcap(world.wire.packets[:lost] + world.wire.packets[lost + 1 :]))
    assert audit.only("qos.arp-priority")["observed"] == "3"
    assert audit.notices == {"coverage.gap"} | ({"coverage.midstream"} if has_tls else set())


def test_secrets_that_follow_the_packets_in_a_pipe(bench, world):
    Roamer(world, 1).live(profile(arp=3))
    file = Pcapng()
    file.interface(1)
    for moment, packet in world.wire.packets:
        file.packet(moment, ethernet(packet))
    file.secrets("".join(world.wire.key_log))
    audit = bench.audit_files("-", *bench.inputs(world, keys=False)[1:], stdin=bytes(file.data))
    assert audit.only("qos.arp-priority") and not audit.notices


def test_a_key_log_that_grows_while_it_is_read(bench, world):
    roamer = Roamer(world, 1).create(profile(arp=3))
    roamer.uplink(
        400, size=1200
    )  # more than a pipe holds, so the handshakes have been read once it is written
    settings, keys = bench.inputs(world)[1:], "".join(world.wire.key_log)
    (bench.folder / "keys.log").write_text(keys[:150])
    with subprocess.Popen(
        [PROGRAM, "audit", "-", *settings], cwd=bench.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdin.write(pcap(world.wire.packets))
        with open(bench.folder / "keys.log", "a") as log:
            log.write(keys[150:])
        out = process.communicate()[0].decode()
    assert "qos.arp-priority" in out and "coverage.encrypted" not in out


@needs_shared
def test_all_59_creations_of_a_real_connection_joined_in_the_middle(bench):
    sessions = bench.audit_files(CORPUS / "vsb_roaming_hr_midstream.pcap").listing("sessions")
    assert len(sessions) == 59
    assert {
        (each["subscriber"], tuple(sorted(tunnel["direction"] for tunnel in each["tunnels"])))
        for each in sessions
    } == {("imsi-001010000000001", ("downlink", "uplink"))}


def test_a_response_that_repeats_its_request_does_not_turn_the_roles_round(bench):
    world = World().start()
    clear_side(world)
    Roamer(world, 1).register()
    Roamer(world, 2).register()
    response = len(world.wire.packets) - 1
    while b"guami" not in world.wire.packets[response][1]:
        response -= 1
    Roamer(world, 2).fetch()
    messages = bench.http(world, capture=pcap(world.wire.packets[response:]))
    assert [each["role"] for each in messages] == ["response", "request", "response"]
