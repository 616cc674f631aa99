"""--decrypted: a SEPP's or a packet broker's clear copy of N32."""

import pytest
from pcaps.generator.capture import TCP, pcap
from pcaps.generator.http2 import Http2
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World


def clear_day(seed=1):
    world = World(has_tls=False, seed=seed).start()
    Roamer(world, seed).live(profile(arp=3))
    return world


@pytest.mark.parametrize("option", ["--decrypted", "--decrypted=capture.pcap"])
def test_the_content_is_checked_and_the_lack_of_tls_is_no_fault(bench, option):
    audit = bench.audit(clear_day(), option)
    assert (audit.faults, audit.notices) == ({"qos.arp-priority"}, set())


def test_an_input_that_is_not_named_is_no_clear_copy(bench):
    settings = bench.inputs(clear_day())
    (bench.folder / "copies").mkdir()
    (bench.folder / "copies/a.pcap").write_bytes(pcap(clear_day(2).wire.packets))
    found = bench.audit_files("copies", *settings, "--decrypted=copies").of("n32.cleartext")
    assert {each["file"] for finding in found for each in finding["evidence"]} == {"capture.pcap"}


def test_a_copy_of_one_direction(bench):
    world = clear_day()
    capture = pcap(each for each in world.wire.packets if each[1][9] != TCP or each[1][12] == 203)
    audit = bench.audit(world, "--decrypted", capture=capture)
    assert audit.faults == {"qos.arp-priority"} and "coverage.one-sided" in audit.notices


class HalfOpened:
    """A broker that decrypts what one side sends, and copies the rest as it is."""

    def __init__(self, tcp, tls, clear_side):
        self.send = lambda side, data: (tcp if side == clear_side else tls).send(side, data)


@pytest.mark.parametrize("clear_side", [0, 1])
def test_a_copy_with_only_one_side_decrypted(bench, clear_side):
    world = World()
    tcp, tls = world.open_tls(world.visited)
    world.forwarding[world.visited] = Http2(tcp, HalfOpened(tcp, tls, clear_side), "sepp")
    Roamer(world, 1).attach()
    audit = bench.audit(world, "--decrypted", keys=False)
    assert not audit.faults and "coverage.encrypted" in audit.notices
    assert (
        2 * audit.stats["messages"]["http2"]
        == bench.audit(world, "--decrypted").stats["messages"]["http2"]
        > 0
    )


def test_real_tls_is_still_opened_with_its_keys(bench, world):
    Roamer(world, 1).live(profile(arp=3))
    audit = bench.audit(world, "--decrypted")
    assert (audit.faults, audit.notices) == ({"qos.arp-priority"}, set())
