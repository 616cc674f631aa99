import pytest
from cryptography.hazmat.primitives.asymmetric import ec
from pcaps.generator.capture import Tcp, pcap
from pcaps.generator.http2 import Http2
from pcaps.generator.network import BOREALIS, plmn_id
from pcaps.generator.prins import ENCRYPTED, PROVIDER, Prins, Secret
from pcaps.generator.roamer import SESSIONS, Roamer, profile
from pcaps.generator.world import World

MAPPINGS = [
    {
        "apiSignature": "{apiRoot}" + SESSIONS,
        "apiMethod": "POST",
        "IeList": [
            {"ieLoc": "BODY", "ieType": "UEID", "reqIe": "/supi", "rspIe": "/gpsi"},
            {"ieLoc": "HEADER", "ieType": "AUTHORIZATION_TOKEN", "reqIe": "Authorization"},
            {"ieLoc": "BODY", "ieType": "OTHER", "reqIe": "/dnn", "isModifiableByIpx": {PROVIDER: True}},
            {
                "ieLoc": "BODY",
                "ieType": "OTHER",
                "rspIe": "/qosFlowsSetupList/*/qosFlowProfile",
                "isModifiable": True,
            },
        ],
    },
    {
        "apiSignature": "{apiRoot}/nudm-sdm/v2/{supi}/am-data",
        "apiMethod": "GET",
        "IeList": [{"ieLoc": "URI_PATH", "ieType": "UEID", "reqIe": "{supi}"}],
    },
]
SUPI, DNN, SST = (f"/payload/{index}" for index in (0, 2, 3))


@pytest.fixture
def prins():
    return Prins(World(), MAPPINGS)


def create(prins, request=None, response=None, qos=None, **options):
    roamer = Roamer(prins.world, 1)
    prins.request(
        "POST", SESSIONS, {**roamer.create_request(), "supi": ENCRYPTED, **(request or {})}, **options
    )
    prins.respond("HTTP/2 201 Created", {**roamer.create_response(qos), **(response or {})})
    return roamer


def replace(entry, value):
    return {"op": "replace", "path": entry + "/value", "value": value}


def test_the_inner_messages_are_rebuilt(bench, prins):
    roamer = create(prins)
    roamer.uplink()
    request, response = bench.http(prins.world)[-2:]
    assert (request["path"], request["body"]) == (SESSIONS, {**roamer.create_request(), "supi": ENCRYPTED})
    assert (response["status"], response["body"]) == (201, roamer.create_response())
    audit = bench.audit(prins.world)
    assert (
        audit.findings,
        audit.stats["g_pdus_matched"],
        audit.listing("peers")[0]["responder_context"],
    ) == ([], 1, "00000000000000bb")


def test_they_get_the_content_rules(bench, prins):
    create(prins, {"servingNetwork": plmn_id("001-02")}, qos=profile(arp=3))
    assert bench.audit(prins.world).faults == {"n32.plmn-mismatch", "qos.arp-priority"}


def test_an_encrypted_ie_is_unknown_not_absent_or_wrong(bench, prins):
    prins.world.terms["require_token"] = True
    create(
        prins,
        {"servingNetwork": ENCRYPTED, "sNssai": {"sst": 2, "sd": ENCRYPTED}, "dnn": ENCRYPTED},
        qos=profile(arp=ENCRYPTED),
        headers={"authorization": ENCRYPTED},
    )
    assert bench.audit(prins.world).findings == []


@pytest.mark.parametrize(
    "changes, observed",
    [
        ({"request": {"supi": "imsi-999700000000001"}}, "/supi"),
        ({"response": {"gpsi": "msisdn-15550100"}}, "/gpsi"),
        ({"headers": {"authorization": {"headerval": "Bearer x"}}}, "Authorization"),
    ],
)
def test_an_ie_in_the_clear(bench, prins, changes, observed):
    create(prins, **changes)
    assert bench.audit(prins.world).only("n32.prins-cleartext-ie")["observed"] == observed


@pytest.mark.parametrize(
    "segment, faults", [("imsi-999700000000001", {"n32.prins-cleartext-ie"}), ('{"encBlockIndex":1}', set())]
)
def test_an_identity_in_the_path(bench, prins, segment, faults):
    prins.request("GET", f"/nudm-sdm/v2/{segment}/am-data")
    assert bench.audit(prins.world).faults == faults


def test_an_allowed_change_is_applied_before_the_content_is_checked(bench, prins):
    create(prins, {"dnn": "wrong"}, patches=[prins.patch(replace(DNN, "internet"))])
    assert bench.audit(prins.world).findings == []
    create(prins, patches=[prins.patch(replace(DNN, "wrong"))])
    assert bench.audit(prins.world).only("access.dnn")


def test_a_wildcard_covers_what_lies_below_it(bench, prins):
    roamer = Roamer(prins.world, 1)
    prins.request("POST", SESSIONS, {**roamer.create_request(), "supi": ENCRYPTED})
    prins.respond(
        "201",
        {"qosFlowsSetupList": [{"qosFlowProfile": {"arp": {"priorityLevel": 3}}}]},
        [prins.patch(replace("/payload/0", 14))],
    )
    assert bench.audit(prins.world).faults == {"sbi.missing-member"}


@pytest.mark.parametrize(
    "operation, words",
    [
        (replace(SST, 1), "changed /sNssai/sst (replace)"),
        ({"op": "remove", "path": SST}, "changed /sNssai/sst (remove)"),
        (
            {
                "op": "add",
                "path": "/payload/-",
                "value": {"iePath": "/pei", "ieValueLocation": "BODY", "value": "imei-1"},
            },
            "changed /pei (add)",
        ),
        ({"op": "replace", "path": "/requestLine/scheme", "value": "http"}, "changed /requestLine/scheme"),
        ({"op": "copy", "from": SUPI + "/value", "path": DNN + "/value"}, "moved an encrypted IE"),
        ({"op": "replace", "path": SUPI + "/iePath", "value": "/gpsi"}, "moved an encrypted IE"),
    ],
)
def test_a_change_that_is_not_allowed(bench, prins, operation, words):
    create(prins, patches=[prins.patch(operation)])
    assert words in bench.audit(prins.world).only("n32.prins-modification")["summary"]


@pytest.mark.parametrize(
    "case, words",
    [
        ("provider", "the sender authorised ipx1"),
        ("none", "authorised none"),
        ("key", "none of the keys exchanged"),
        ("tag", "for another message"),
    ],
)
def test_a_provider_that_is_not_the_authorised_one(bench, prins, case, words):
    if case == "key":
        prins.provider_key = ec.generate_private_key(ec.SECP256R1())
    patch = prins.patch(
        replace(DNN, "ims"),
        **{"provider": {"provider": "other.example.net"}, "tag": {"tag": "b3RoZXI"}}.get(case, {}),
    )
    create(prins, patches=[patch], authorised="NULL" if case == "none" else PROVIDER)
    assert words in bench.audit(prins.world).only("n32.prins-modification")["summary"]


@pytest.mark.parametrize("repeats, faults", [(True, {"n32.prins-replay"}), (False, set())])
def test_replay(bench, prins, repeats, faults):
    create(prins)
    prins.message_id -= repeats
    create(prins)
    assert bench.audit(prins.world).faults == faults


def test_through_a_provider_without_tls_the_context_names_the_partner(bench):
    world = World(outbound=True)
    prins = Prins(
        world,
        MAPPINGS,
        Http2(
            Tcp(world.wire, "198.18.5.5", world.operator.sepp, (40000, 80)),
            None,
            world.operator.host("sepp1"),
        ),
    )
    create(prins, {"servingNetwork": plmn_id("999-12")})
    assert bench.audit(world).only("n32.plmn-mismatch")["partner"] == BOREALIS.name


def test_a_policy_from_before_the_capture_is_a_notice(bench, prins):
    skipped = prins.world.wire.frame
    prins.link = prins.world.connect(prins.world.visited)
    create(prins, {"supi": "imsi-999700000000001"}, patches=[prins.patch(replace(SST, 1))])
    audit = bench.audit(prins.world, capture=pcap(prins.world.wire.packets[skipped:]))
    assert (audit.faults, audit.notices) == (set(), {"coverage.midstream"})


def test_an_aad_that_does_not_parse(bench, prins):
    prins.link.request(
        "POST", "/n32f-forward/v1/n32f-process", {"reformattedData": {"aad": "e3sK", "ciphertext": ""}}
    )
    assert "in the JWE's aad" in bench.audit(prins.world).only("sbi.malformed")["summary"]


@pytest.mark.parametrize(
    "body, headers, observed",
    [
        ({"kseaf": "00" * 32}, {}, "kseaf"),
        ({}, {"authorization": "Bearer x"}, "authorization"),
        ({"kseaf": ENCRYPTED}, {"authorization": ENCRYPTED}, None),
    ],
)
def test_secrets_are_encrypted_whatever_the_policy_says(bench, body, headers, observed):
    prins = Prins(World(), [])
    prins.request("PUT", "/nausf-auth/v1/ue-authentications/1/5g-aka-confirmation", headers=headers)
    prins.respond("200", {"authResult": "AUTHENTICATION_SUCCESS", **body})
    found = bench.audit(prins.world).of("n32.prins-cleartext-ie")
    assert [each["observed"].lower() for each in found] == [observed] * bool(observed)


@pytest.mark.parametrize("keys", ["right wrong", "wrong right", "wrong wrong", "right right"])
def test_a_wrong_tag_is_a_fault_only_once_the_keys_are_proven(bench, keys):
    prins = Prins(World(), MAPPINGS, encrypts=True)
    masters = {"right": prins.master, "wrong": bytes(64)}
    for each in keys.split():
        prins.master = masters[each]
        create(prins, {"supi": Secret("imsi-999700000000001")})
    audit = bench.audit(prins.world)
    assert audit.faults == ({"n32.prins-modification"} if len(set(keys.split())) == 2 else set())
    assert audit.notices == ({"coverage.encrypted"} if keys == "wrong wrong" else set())


@pytest.mark.parametrize(
    "status, has_its_key, observed",
    [("504", True, None), ("201", True, "the whole message"), ("504", False, "signature")],
)
def test_a_hub_may_build_only_an_error(bench, prins, status, has_its_key, observed):
    prins.request("POST", SESSIONS, {**Roamer(prins.world, 1).create_request(), "supi": ENCRYPTED})
    if not has_its_key:
        prins.provider_key = ec.generate_private_key(ec.SECP256R1())
    patch = prins.patch({"op": "add", "path": "/statusLine", "value": status}, tag="")
    prins.link.respond(200, prins.wrap(0, {}, [patch], "NULL"))
    found = bench.audit(prins.world).of("n32.prins-modification")
    assert [each["observed"] for each in found] == [observed] * bool(observed)
