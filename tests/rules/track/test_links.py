"""Which connections are N32, and the two rules that need no more than that."""

import pytest
from pcaps.generator.capture import Tcp, pcap
from pcaps.generator.network import AURORA, BOREALIS, sepp_chain
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.tls import Tls, TlsOptions
from pcaps.generator.world import World

OWN_SEPP, PARTNER, PUBLIC, PRIVATE = "198.51.100.10", "203.0.113.77", "198.18.0.80", "10.1.1.1"


@pytest.mark.parametrize(
    "addresses, agreements, options, is_n32",
    [
        (("198.51.100.77", PARTNER), True, [], True),
        ((PUBLIC, OWN_SEPP), True, [], True),
        ((OWN_SEPP, PRIVATE), True, [], False),
        ((OWN_SEPP, "198.51.100.77"), True, [], False),
        (("198.51.100.77", PUBLIC), True, [], False),
        ((OWN_SEPP, PARTNER), False, [], False),
        ((OWN_SEPP, PARTNER), False, ["--sepp", OWN_SEPP], True),
        ((PRIVATE, "10.2.2.2"), False, ["--sepp", PRIVATE, "--sepp", "10.2.2.2"], True),
    ],
)
def test_a_missing_name_matters_only_on_n32(bench, addresses, agreements, options, is_n32):
    world = World()
    world.connect(world.visited, addresses, server_name=None)
    audit = bench.audit(world, *options, agreements=agreements, keys=False)
    assert audit.faults == ({"tls.sni-missing"} if is_n32 else set())
    assert ("coverage.encrypted" in audit.notices) == is_n32


def test_a_hello_with_a_name_is_clean(bench, world):
    assert bench.audit(world, keys=False).faults == set()


@pytest.mark.parametrize("is_named_first", [True, False])
def test_the_same_two_addresses_as_a_connection_that_names_a_sepp(bench, is_named_first):
    world = World()
    for is_named in (is_named_first, not is_named_first):
        link = world.connect(world.visited, **({} if is_named else {"server_name": None}))
        hello = hello if is_named and not is_named_first else link.tls.hello_frame
        link.tcp.close()
    assert (
        bench.audit(world, agreements=False, keys=False).only("tls.sni-missing")["evidence"][0]["frame"]
        == hello
    )


def test_a_handshake_path_shows_n32_after_the_hello(bench):
    world = World()
    world.handshake(link=world.connect_n32c(server_name=None))
    assert bench.audit(world, agreements=False).only("tls.sni-missing")


def test_cleartext_is_one_finding_for_the_link(bench):
    world = World(has_tls=False).start()
    for number in (1, 2):
        Roamer(world, number).live()
    finding = bench.audit(world).only("n32.cleartext")
    assert (finding["subscriber"], finding["partner"], finding["count"]) == (None, "Borealis", 13)


def test_cleartext_inside_the_core_is_no_fault(bench):
    world = World(has_tls=False)
    world.forwarding[world.visited] = world.connect(world.visited, (PRIVATE, OWN_SEPP))
    Roamer(world, 1).attach()
    assert bench.audit(world).findings == []


def test_keys_of_another_session_are_said_not_to_fit(bench, world):
    world.wire.key_log = [line[:-9] + "00000000\n" for line in world.wire.key_log]
    assert "do not open it" in bench.audit(world).of("coverage.encrypted")[0]["summary"]


def test_a_connection_joined_late_is_a_notice(bench):
    world = World(has_tls=False)
    Roamer(world, 1).attach()
    skipped = world.wire.frame
    Roamer(world, 2).attach()
    assert "coverage.midstream" not in bench.audit(world).notices
    assert "coverage.midstream" in bench.audit(world, capture=pcap(world.wire.packets[skipped:])).notices


@pytest.mark.parametrize(
    "option, faults",
    [("--decrypted", set()), ("--decrypted=capture.pcap", set()), ("--threads=1", {"n32.cleartext"})],
)
def test_a_clear_copy_is_checked_for_all_but_its_lack_of_tls(bench, option, faults):
    world = World(has_tls=False).start()
    Roamer(world, 1).create(profile(arp=3))
    assert bench.audit(world, option).faults == faults | {"qos.arp-priority"}


@pytest.mark.parametrize("port, is_n32", [(443, True), (5061, False), (5868, False)])
def test_tls_for_sip_or_diameter_is_not_n32(bench, port, is_n32):
    world = World()
    tcp = Tcp(world.wire, AURORA.address(50), BOREALIS.address(50), (40000, port))
    Tls(tcp, world.random, TlsOptions(None, (sepp_chain(AURORA), sepp_chain(BOREALIS)), alpn=None))
    assert bench.audit(world, keys=False).faults == ({"tls.sni-missing"} if is_n32 else set())
