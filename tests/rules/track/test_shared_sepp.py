"""N32 contexts of partners that share a SEPP, and PRINS contexts that overlap."""

from dataclasses import replace

import pytest
from border import DORADO, TRANSIT, Border, blamed

from pcaps.generator import prins as prins_module
from pcaps.generator.network import AURORA, BOREALIS, CIRRUS, sepp_chain
from pcaps.generator.prins import ENCRYPTED, Prins
from pcaps.generator.roamer import SESSIONS, Roamer
from pcaps.generator.world import HANDSHAKE_PATH, World

SHARED = replace(DORADO, stem="198.19.9.")
HIDES_SUPI = [
    {
        "apiSignature": "{apiRoot}" + SESSIONS,
        "apiMethod": "POST",
        "IeList": [{"ieLoc": "BODY", "ieType": "UEID", "reqIe": "/supi"}],
    }
]
FIRST_IDS, SECOND_IDS = ("00000000000000a1", "00000000000000b1"), ("00000000000000A2", "00000000000000B2")

each_direction = pytest.mark.parametrize("outbound", [False, True])


def two_worlds(outbound, at=SHARED, **options):
    border = Border()
    border.share(SHARED.prefix)
    return border, *(border.world(each, at, outbound=outbound, **options) for each in (BOREALIS, CIRRUS))


def terminate(world, ids=FIRST_IDS):
    link = world.connect_n32c()
    link.request("POST", HANDSHAKE_PATH + "n32f-terminate", {"n32fContextId": ids[1]})
    link.respond(200, {"n32fContextId": ids[0]})


@pytest.fixture
def use_ids(monkeypatch):
    return lambda ids: monkeypatch.setattr(prins_module, "CONTEXT_IDS", ids)


def create(prins, number, hides_supi=True):
    roamer = Roamer(prins.world, number)
    prins.request(
        "POST", SESSIONS, {**roamer.create_request(), **({"supi": ENCRYPTED} if hides_supi else {})}
    )
    prins.respond("201", roamer.create_response())


@each_direction
@pytest.mark.parametrize("at, carrier", [(SHARED, None), (TRANSIT, "Transit")])
def test_a_termination_ends_only_that_partners_context(bench, outbound, at, carrier):
    border, first, second = two_worlds(outbound, at)
    first.handshake()
    second.handshake()
    terminate(second)
    Roamer(first, 1).discover()
    Roamer(second, 2).discover()
    assert blamed(bench.audit(border)) == [("n32.no-handshake", "Cirrus", carrier)]


@each_direction
def test_with_no_agreements_the_handshakes_tell_the_networks_apart(bench, outbound):
    border, first, second = two_worlds(outbound)
    first.handshake()
    second.handshake()
    for number, world in enumerate((first, second), 1):
        Roamer(world, number, on_n4=False).live()
    audit = bench.audit(border, "--assume-complete", agreements=False)
    assert audit.faults == set()
    assert sorted(each["plmn"] for each in audit.listing("peers")) == [BOREALIS.plmn, CIRRUS.plmn]


@each_direction
def test_the_same_fault_of_two_partners_is_two_findings(bench, outbound):
    border, *worlds = two_worlds(outbound)
    for world in worlds:
        world.terms["n32_security"] = ["PRINS"]
        world.handshake()
    assert blamed(bench.audit(border)) == [
        ("n32.security-downgrade", name, None) for name in ("Borealis", "Cirrus")
    ]


@each_direction
@pytest.mark.parametrize("is_wrong", [False, True])
def test_a_certificate_is_judged_by_its_own_partners_ca(bench, outbound, is_wrong):
    border, first, second = two_worlds(outbound)
    if is_wrong:
        border.trust("Cirrus", first.partner)
    for number, world in enumerate((first, second), 1):
        world.handshake()
        Roamer(world, number).discover()
    assert blamed(bench.audit(border)) == [("tls.certificate-invalid", "Cirrus", None)] * is_wrong


@pytest.mark.parametrize(
    "change, faults",
    [
        ({}, []),
        ({"n32_security": ["PRINS"]}, [("n32.security-downgrade", "Cirrus", None)]),
        ({"ca_certificates": ["Dorado.pem"]}, [("tls.certificate-invalid", "Cirrus", None)]),
    ],
)
def test_one_handshake_and_one_certificate_for_a_group(bench, change, faults):
    border, first, second = two_worlds(outbound=True)
    group = replace(first.partner, plmns=BOREALIS.plmns + CIRRUS.plmns)
    for name, issuer in (("Borealis", group), ("Cirrus", group), ("Dorado", DORADO)):
        border.trust(name, issuer)
    second.terms.update(change)
    World(AURORA, group, outbound=True, wire=border.wire, seed=9).handshake()
    first.tls_options["chains"] = sepp_chain(group), sepp_chain(AURORA)
    second.forwarding[second.partner] = first.link(first.partner)
    for number, world in enumerate((first, second), 1):
        Roamer(world, number).register()
    assert blamed(bench.audit(border, "--assume-complete")) == faults


def test_a_fault_that_shows_no_partner_is_blamed_on_none(bench):
    border, first, _ = two_worlds(outbound=True)
    first.connect(first.partner, server_name=None)
    assert blamed(bench.audit(border, keys=False)) == [("tls.sni-missing", None, None)]


@each_direction
@pytest.mark.parametrize("second_ids", [FIRST_IDS, SECOND_IDS])
def test_each_partner_has_its_own_policy_even_under_the_same_ids(bench, use_ids, outbound, second_ids):
    border, first, second = two_worlds(outbound)
    use_ids(FIRST_IDS)
    strict = Prins(first, HIDES_SUPI)
    use_ids(second_ids)
    create(Prins(second, []), 2, hides_supi=False)
    use_ids(FIRST_IDS)
    create(strict, 1, hides_supi=False)
    assert blamed(bench.audit(border)) == [("n32.prins-cleartext-ie", "Borealis", None)]


@pytest.mark.parametrize("used, faults", [(SECOND_IDS, set()), (FIRST_IDS, {"n32.no-handshake"})])
@pytest.mark.parametrize("named", [FIRST_IDS, FIRST_IDS[::-1]])
def test_a_renewed_context_outlives_the_old_one(bench, use_ids, used, named, faults):
    world = World()
    use_ids(FIRST_IDS)
    Prins(world, HIDES_SUPI)
    use_ids(SECOND_IDS)
    prins = Prins(world, HIDES_SUPI)
    for number, ids in enumerate((FIRST_IDS, SECOND_IDS), 1):
        use_ids(ids)
        create(prins, number)
    terminate(world, named)
    use_ids(tuple(each.lower() for each in used))
    create(prins, 3)
    audit = bench.audit(world)
    assert (audit.faults, audit.listing("peers")[0]["state"]) == (faults, "established")


def test_the_end_of_one_context_says_nothing_of_one_from_before_the_capture(bench, use_ids):
    world = World()
    use_ids(FIRST_IDS)
    prins = Prins(world, HIDES_SUPI)
    create(prins, 1)
    terminate(world)
    use_ids(SECOND_IDS)
    create(prins, 2)
    assert bench.audit(world).faults == set()
    assert bench.audit(world, "--assume-complete").faults == {"n32.no-handshake"}
