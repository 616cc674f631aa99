"""N32 under PRINS, with one IPX provider on the way. The ciphertext is filler, since a probe has no key for it."""

import base64
from collections.abc import Iterator, Sequence

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from .http2 import Http2, Json, compact
from .jose import base64url, sign
from .world import HANDSHAKE_PATH, World

FORWARD_PATH = "/n32f-forward/v1/n32f-process"
CONTEXT_IDS = "00000000000000aa", "00000000000000bb"  # the visited and the home SEPP's
PROVIDER = "ipx1.example.net"
TAG = "dGFn"
ENCRYPTED = {"encBlockIndex": 1}


def leaves(value: object, pointer: str = "") -> Iterator[Json]:
    if isinstance(value, (dict, list)) and value and value != ENCRYPTED:
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{pointer}/{name}")
    elif pointer:
        yield {"iePath": pointer, "ieValueLocation": "BODY", "value": value}


class Prins:
    def __init__(self, world: World, mappings: Sequence[Json], link: Http2 | None = None) -> None:
        self.world, self.message_id = world, 0
        self.provider_key = ec.generate_private_key(ec.SECP256R1())
        world.terms["n32_security"] = ["PRINS"]
        self.control = world.handshake(
            {"supportedSecCapabilityList": ["PRINS"]}, {"selectedSecCapability": "PRINS"}
        )
        policy = {"apiIeMappingList": list(mappings), "dataTypeEncPolicy": ["UEID", "AUTHORIZATION_TOKEN"]}
        key = self.provider_key.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
        providers = [{"ipxProviderId": PROVIDER, "rawPublicKeyList": [base64.b64encode(key).decode()]}]
        self.control.request(
            "POST",
            HANDSHAKE_PATH + "exchange-params",
            {
                "n32fContextId": CONTEXT_IDS[0],
                "protectionPolicyInfo": policy,
                "ipxProviderSecInfoList": providers,
            },
        )
        self.control.respond(
            200,
            {
                "n32fContextId": CONTEXT_IDS[1],
                "selProtectionPolicyInfo": policy,
                "selectedJweCipherSuite": "A128GCM",
            },
        )
        self.link = link or world.connect(world.visited)

    def patch(self, *operations: Json, provider: str = PROVIDER, tag: str = TAG) -> Json:
        return sign({"identity": provider, "operations": operations, "tag": tag}, self.provider_key)

    def wrap(self, receiver: int, block: Json, patches: Sequence[Json], authorised: str) -> Json:
        about = {
            "n32fContextId": CONTEXT_IDS[receiver],
            "messageId": f"{self.message_id:x}",
            "authorizedIpxId": authorised,
        }
        sealed = {"aad": base64url(compact({"metaData": about, **block})), "ciphertext": "AAAA", "tag": TAG}
        return {"reformattedData": sealed, **({"modificationsBlock": patches} if patches else {})}

    def request(
        self,
        method: str,
        target: str,
        body: object = None,
        headers: Json | None = None,
        patches: Sequence[Json] = (),
        authorised: str = PROVIDER,
    ) -> None:
        self.message_id += 1
        path, _, query = target.partition("?")
        line = {
            "method": method,
            "scheme": "https",
            "authority": self.world.home.host("nf"),
            "path": path,
            "queryFragment": query,
            "protocolVersion": "2",
        }
        block = {
            "requestLine": line,
            "headers": [{"header": name, "value": value} for name, value in (headers or {}).items()],
            "payload": list(leaves(body)),
        }
        self.link.request("POST", FORWARD_PATH, self.wrap(1, block, patches, authorised))

    def respond(self, status: str, body: object = None, patches: Sequence[Json] = ()) -> None:
        self.link.respond(
            200, self.wrap(0, {"statusLine": status, "payload": list(leaves(body))}, patches, PROVIDER)
        )
