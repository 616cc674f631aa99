from datetime import datetime

import pytest
from pcaps.generator.capture import pcap
from pcaps.generator.network import AURORA, BOREALIS, CIRRUS, authority, core_name, sepp_chain
from pcaps.generator.pki import Authority, der
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

TLS_12 = {"version": 0x0303, "suite": 0xC02B}


def with_handshake(**options):
    world = World()
    world.handshake(link=world.connect_n32c(**options))
    return world


def with_server_chain(*certificates):
    return with_handshake(chains=(sepp_chain(AURORA), [der(each) for each in certificates]))


@pytest.mark.parametrize(
    "name, faults",
    [
        (BOREALIS.host("sepp1"), {"tls.sni-not-well-known"}),
        ("edge.example.net", {"tls.sni-not-well-known"}),
        (CIRRUS.host("sepp"), {"tls.sni-wrong-plmn"}),
        (BOREALIS.host("SEPP"), set()),
        (core_name("sepp", "999-071"), set()),
    ],
)
def test_the_name_for_n32c(bench, name, faults):
    assert bench.audit(with_handshake(server_name=name)).faults == faults


def test_without_agreements_the_handshake_shows_a_wrong_plmn(bench):
    assert (
        bench.audit(with_handshake(server_name=CIRRUS.host("sepp")), agreements=False).only(
            "tls.sni-wrong-plmn"
        )["evidence"][0]["frame"]
        == 4
    )


@pytest.mark.parametrize("version, keys", [({}, True), (TLS_12, False)])
@pytest.mark.parametrize("asks, culprit", [(True, "Aurora"), (False, "Borealis")])
def test_no_client_certificate(bench, version, keys, asks, culprit):
    world = with_handshake(chains=([], sepp_chain(BOREALIS)), asks_for_certificate=asks, **version)
    assert bench.audit(world, keys=keys).only("tls.not-mutual")["sender"] == culprit


@pytest.mark.parametrize(
    "options", [{"resumes": True}, {"resumes": True, **TLS_12}, {"retries": True}, {"hello_padding": 6000}]
)
def test_resumption_retry_and_a_long_hello_are_clean_and_decrypted(bench, options):
    audit = bench.audit(with_handshake(**options))
    assert (audit.findings, audit.stats["messages"]["http2"]) == ([], 2)


@pytest.mark.parametrize(
    "options, observed",
    [
        ({"version": 0x0302, "suite": 0xC013}, "TLS 1.1"),
        ({"version": 0x0303, "suite": 0xC027}, "TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256"),
        ({"version": 0x0303, "suite": 0x009C}, "TLS_RSA_WITH_AES_128_GCM_SHA256"),
        ({"version": 0x0303, "suite": 0x0005}, "0x0005"),
    ],
)
def test_weak_versions_and_suites(bench, options, observed):
    assert bench.audit(with_handshake(**options), keys=False).only("tls.weak")["observed"] == observed


@pytest.mark.parametrize(
    "valid, observed",
    [
        ((datetime(2025, 1, 1), datetime(2026, 6, 1, 9, 59)), "expired"),
        ((datetime(2026, 6, 1, 10, 1), datetime(2040, 1, 1)), "not yet valid"),
    ],
)
def test_dates_are_checked_at_the_packets_time(bench, valid, observed):
    finding = bench.audit(with_server_chain(authority(BOREALIS).issue(BOREALIS.sepp_names, valid))).only(
        "tls.certificate-invalid"
    )
    assert (finding["observed"], finding["sender"], finding["outcome"]) == (observed, "Borealis", "accepted")


def test_a_certificate_that_has_expired_since_is_clean(bench):
    valid = (datetime(2026, 6, 1), datetime(2026, 6, 1, 10, 1))
    assert (
        bench.audit(with_server_chain(authority(BOREALIS).issue(BOREALIS.sepp_names, valid))).findings == []
    )


def test_the_chain_must_lead_to_the_partners_ca(bench):
    for parent, faults in (
        (authority(BOREALIS), set()),
        (Authority("Borealis root"), {"tls.certificate-invalid"}),
    ):
        issuer = Authority("issuing CA", parent)
        assert (
            bench.audit(with_server_chain(issuer.issue(BOREALIS.sepp_names), issuer.certificate)).faults
            == faults
        )


def test_a_fatal_alert_is_named_and_is_the_outcome(bench):
    world = World()
    world.open_tls(world.visited, server_name=None, refusal=112)
    audit = bench.audit(world, keys=False)
    assert audit.of("tls.handshake-failed")[0]["observed"] == "unrecognized name (112)"
    assert audit.of("tls.sni-missing")[0]["outcome"] == "rejected"


@pytest.mark.parametrize(
    "description, level, faults", [(48, 2, {"tls.handshake-failed"}), (0, 1, set()), (90, 1, set())]
)
def test_an_encrypted_alert(bench, description, level, faults):
    world = World()
    world.open_tls(world.visited)[1].alert(1, description, level)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("loses_it", [False, True])
def test_key_updates(bench, world, loses_it):
    tls = world.link(world.visited).tls
    for side in (0, 1, 1):
        Roamer(world, 1).discover()
        tls.update_keys(side)
    lost = world.wire.frame - 1
    Roamer(world, 2).live(profile(arp=3))
    assert bench.audit(
        world,
        capture=pcap(each for index, each in enumerate(world.wire.packets) if not loses_it or index != lost),
    ).only("qos.arp-priority")


def test_a_key_log_with_only_the_traffic_secrets(bench, world):
    Roamer(world, 1).live(profile(arp=3))
    world.wire.key_log = [line for line in world.wire.key_log if "HANDSHAKE" not in line]
    audit = bench.audit(world)
    assert (
        audit.only("qos.arp-priority")
        and "lacks its handshake secrets" in audit.of("coverage.encrypted")[0]["summary"]
    )
