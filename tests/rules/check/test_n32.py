import pytest
from harness import run
from pcaps.generator.network import AURORA, BOREALIS, CIRRUS, Network, authority, plmn_id, sepp_chain
from pcaps.generator.pki import der
from pcaps.generator.roamer import Roamer
from pcaps.generator.world import HANDSHAKE_PATH, World

OTHER_SEPP = BOREALIS.address(11)


def terminate(world):
    link = world.connect_n32c()
    link.request("POST", HANDSHAKE_PATH + "n32f-terminate", {"n32fContextId": "00000000000000aa"})
    link.respond(200, {"n32fContextId": "00000000000000bb"})


@pytest.mark.parametrize("plmn, faults", [("999-70", set()), ("999-071", {"n32.certificate-plmn"})])
def test_a_plmn_must_be_in_the_senders_certificate(bench, plmn, faults):
    world = World(outbound=True).start()
    chains = [der(authority(BOREALIS).issue([BOREALIS.host("sepp1")]))], sepp_chain(AURORA)
    world.forwarding[BOREALIS] = world.connect(BOREALIS, chains=chains)
    Roamer(world, 1).fetch(plmn=plmn)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("renews, faults", [(False, {"n32.no-handshake"}), (True, set())])
def test_forwarding_after_termination(bench, world, renews, faults):
    Roamer(world, 1).discover()
    terminate(world)
    if renews:
        world.handshake()
    Roamer(world, 1).discover()
    assert bench.audit(world).faults == faults


def test_forwarding_after_a_refusal_or_a_teardown(bench):
    for status, answer, state in (
        (403, {"cause": "NEGOTIATION_NOT_ALLOWED"}, "refused"),
        (200, {"sender": BOREALIS.host("sepp1"), "selectedSecCapability": "NONE"}, "terminated"),
    ):
        world = World()
        link = world.connect_n32c()
        world.offer(link, {"supportedSecCapabilityList": ["NONE" if status == 200 else "TLS"]})
        link.respond(status, answer)
        Roamer(world, 1).discover()
        assert bench.audit(world).only("n32.no-handshake")["observed"] == state


def test_a_handshake_that_could_not_be_read_may_have_renewed_it(bench, world):
    terminate(world)
    keys = list(world.wire.key_log)
    world.handshake()
    world.wire.key_log = keys
    Roamer(world, 1).discover()
    assert bench.audit(world).faults == set()


@pytest.mark.parametrize("options, faults", [([], set()), (["--assume-complete"], {"n32.no-handshake"})])
def test_forwarding_with_no_handshake_in_the_capture(bench, options, faults):
    world = World()
    Roamer(world, 1).discover()
    assert bench.audit(world, *options).faults == faults


@pytest.mark.parametrize("own_end, faults", [(AURORA.smf, {"n32.bypass"}), (AURORA.address(11), set())])
def test_bypass(bench, world, own_end, faults):
    world.forwarding[AURORA] = world.connect(AURORA, (own_end, BOREALIS.sepp))
    Roamer(world, 1).create()
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "answer, second_handshake, name, faults",
    [
        ({}, False, "sepp2", {"n32.wrong-sepp"}),
        ({}, False, "sepp1", set()),
        ({"senderN32fFqdn": BOREALIS.host("sepp1f")}, False, "sepp2", set()),
        ({}, True, "sepp2", set()),
    ],
)
def test_forwarding_to_another_address(bench, answer, second_handshake, name, faults):
    world = World()
    world.handshake(answer=answer)
    if second_handshake:
        world.handshake(link=world.connect_n32c((AURORA.sepp, OTHER_SEPP)))
    world.forwarding[AURORA] = world.connect(
        AURORA, (AURORA.sepp, OTHER_SEPP), server_name=BOREALIS.host(name)
    )
    Roamer(world, 1).discover()
    assert bench.audit(world).faults == faults


def test_the_same_name_with_another_certificate_is_another_sepp(bench, world):
    chains = sepp_chain(AURORA), [der(authority(BOREALIS).issue(BOREALIS.sepp_names))]
    world.forwarding[AURORA] = world.connect(AURORA, (AURORA.sepp, OTHER_SEPP), chains=chains)
    Roamer(world, 1).discover()
    assert bench.audit(world).faults == {"n32.wrong-sepp"}


def test_n32c_and_n32f_may_share_a_connection(bench):
    world = World()
    world.forwarding[AURORA] = world.handshake()
    Roamer(world, 1, on_n4=False).live()
    assert bench.audit(world).findings == []


@pytest.mark.parametrize(
    "agreed, offered, faults",
    [
        (["PRINS"], ["TLS", "PRINS"], {"n32.security-downgrade"}),
        (["TLS", "PRINS"], ["PRINS"], {"n32.security-downgrade"}),
        (["TLS", "PRINS"], ["PRINS", "TLS"], set()),
    ],
)
def test_the_mechanism_selected(bench, agreed, offered, faults):
    world = World()
    world.terms["n32_security"] = agreed
    world.handshake({"supportedSecCapabilityList": offered})
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "status, to, is_first, is_fault",
    [
        (307, BOREALIS, True, False),
        (308, BOREALIS, True, True),
        (307, CIRRUS, True, True),
        (307, BOREALIS, False, True),
    ],
)
def test_redirects(bench, status, to, is_first, is_fault):
    world = World()
    link = world.connect_n32c() if is_first else world.handshake()
    world.offer(link)
    link.respond(status, None, {"location": f"https://{to.host('sepp2')}{HANDSHAKE_PATH}exchange-capability"})
    assert bench.audit(world).faults == ({"n32.bad-redirect"} if is_fault else set())


@pytest.mark.parametrize("uses_it, faults", [(True, {"n32.target-apiroot"}), (False, set())])
def test_target_api_root_that_was_not_agreed(bench, uses_it, faults):
    world = World()
    world.handshake(answer={"3GppSbiTargetApiRootSupported": False})
    world.link(AURORA).authority = BOREALIS.host("udm")
    Roamer(world, 1).register(headers={} if uses_it else {"3gpp-sbi-target-apiroot": ""})
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "name, is_fault",
    [
        ("sepp2.5gc.mnc070.mcc999.carrier.ipxnetwork.org", False),
        ("sepp.5gc.mnc070.mcc999.3gppnetwork.org.", False),
        ("edge.example.net", True),
        ("sepp1.5gc.mnc70.mcc999.3gppnetwork.org", True),
        ("sepp1.5gc.mnc070.mcc999.ipxnetwork.org", True),
    ],
)
def test_a_sepps_name(bench, name, is_fault):
    world = World()
    world.handshake(answer={"sender": name})
    assert bench.audit(world).faults == ({"n32.sepp-fqdn"} if is_fault else set())


def test_an_error_report(bench, world):
    link = world.connect_n32c()
    link.request(
        "POST",
        HANDSHAKE_PATH + "n32f-error",
        {"n32fMessageId": "1f", "n32fErrorType": "INTEGRITY_CHECK_FAILED"},
    )
    link.respond(204)
    audit = bench.audit(world)
    assert audit.only("n32.error-reported")["observed"] == "INTEGRITY_CHECK_FAILED"
    assert audit.listing("peers", "--rule", "n32")[0]["errors"] == 1


def test_partners_that_share_a_sepp(bench):
    group = Network("Borealis", ("999-70", "999-99"), BOREALIS.stem)
    world = World(partner=group, outbound=True).start()
    agreements = world.agreements()
    agreements["partners"] = [
        {**agreements["partners"][0], "name": name, "plmns": [plmn], "dnns": [dnn]}
        for name, plmn, dnn in (("Borealis", "999-70", "internet"), ("Cirrus", "999-99", "ims"))
    ]
    link = world.ask(
        group,
        "smf",
        "POST",
        "/nsmf-pdusession/v1/pdu-sessions",
        {**Roamer(world, 1).create_request(), "servingNetwork": plmn_id("999-99")},
        {"3gpp-sbi-originating-network-id": "999-99"},
    )
    link.respond(403, {"error": {"cause": "DNN_DENIED"}})
    assert bench.audit(world, agreements=agreements).only("access.dnn")["partner"] == "Cirrus"


def test_peers_lists_the_context(bench, world):
    Roamer(world, 1).live()
    terminate(world)
    audit = bench.audit(world)
    (peer,) = audit.listing("peers")
    expected = {
        "partner": "Borealis",
        "state": "terminated",
        "offered": "TLS",
        "selected": "TLS",
        "target_api_root": 1,
        "tls_version": "TLS 1.3",
        "handshakes": 1,
        "requests": 6,
        "initiator": AURORA.sepp,
        "responder_name": BOREALIS.host("sepp1"),
        "responder_plmns": "999-70, 999-071",
        "responder_certified_plmns": "999-70, 999-71",
    }
    assert {key: peer[key] for key in expected} == expected
    assert "terminated" in run("peers", "--db", bench.folder / "store.db").stdout
    assert audit.listing("peers", "--severity", "low") == []


def test_without_keys_peers_says_what_is_still_known(bench, world):
    (peer,) = bench.audit(world, keys=False).listing("peers")
    assert (peer["state"], peer["partner"], peer["server_name"], peer["tls_version"]) == (
        "handshake not seen",
        "Borealis",
        BOREALIS.host("sepp"),
        "TLS 1.3",
    )
