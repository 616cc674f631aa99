"""N32 under PRINS, with one IPX provider on the way. Unless it encrypts, the ciphertext is filler."""

import base64
import hashlib
import hmac
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from .http2 import Http2, Json, compact
from .jose import base64url, sign
from .tls import Tls, vector
from .world import HANDSHAKE_PATH, World

FORWARD_PATH = "/n32f-forward/v1/n32f-process"
CONTEXT_IDS = "00000000000000aa", "00000000000000bb"  # the visited and the home SEPP's
PROVIDER = "ipx1.example.net"
TAG = "dGFn"
ENCRYPTED = {"encBlockIndex": 1}


@dataclass
class Secret:
    """A value that goes into the ciphertext."""

    value: object


def master_key(tls: Tls) -> bytes:
    """Logs an exporter secret for a TLS 1.3 connection with SHA-256, and exports from it (RFC 8446 7.5)."""
    secret, empty = tls.log("EXPORTER_SECRET", 32), hashlib.sha256().digest()
    for label, size in (b"EXPORTER_3GPP_N32_MASTER", 32), (b"exporter", 64):
        info = size.to_bytes(2, "big") + vector(1, b"tls13 " + label) + vector(1, empty)
        first = hmac.digest(secret, info + b"\x01", "sha256")
        secret = (first + hmac.digest(secret, first + info + b"\x02", "sha256"))[:size]
    return secret


def leaves(value: object, pointer: str = "") -> Iterator[Json]:
    if isinstance(value, (dict, list)) and value and value != ENCRYPTED:
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{pointer}/{name}")
    elif pointer:
        yield {"iePath": pointer, "ieValueLocation": "BODY", "value": value}


class Prins:
    def __init__(
        self,
        world: World,
        mappings: Sequence[Json],
        link: Http2 | None = None,
        *,
        encrypts: bool = False,
        suite: str = "A128GCM",
        digest: str = "sha256",
        has_binary_id: bool = False,
        first_index: int = 0,
    ) -> None:
        """`digest`, `has_binary_id` and `first_index` are what TS 33.501 and TS 29.573 leave open."""
        self.world, self.message_id = world, 0
        self.suite, self.digest, self.has_binary_id, self.first_index = (
            suite,
            digest,
            has_binary_id,
            first_index,
        )
        self.hidden: list[object] = []
        self.provider_key = ec.generate_private_key(ec.SECP256R1())
        world.terms["n32_security"] = ["PRINS"]
        self.control = world.handshake(
            {"supportedSecCapabilityList": ["PRINS"]}, {"selectedSecCapability": "PRINS"}
        )
        self.master = master_key(self.control.tls) if encrypts and self.control.tls else None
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
                "selectedJweCipherSuite": suite,
            },
        )
        self.link = link or world.connect(world.visited)

    def patch(self, *operations: Json, provider: str = PROVIDER, tag: str = TAG) -> Json:
        return sign({"identity": provider, "operations": operations, "tag": tag}, self.provider_key)

    def hide(self, value: object) -> object:
        """Puts an index in the place of each secret."""
        if isinstance(value, Secret):
            self.hidden.append(value.value)
            return {"encBlockIndex": len(self.hidden) - 1 + self.first_index}
        if isinstance(value, dict):
            return {name: self.hide(item) for name, item in value.items()}
        return [self.hide(item) for item in value] if isinstance(value, list) else value

    def seal(self, receiver: int, aad: str) -> Json:
        """TS 33.501 13.2.4.4.1."""
        plain, self.hidden = compact({"dataToEncrypt": self.hidden}), []
        if not self.master:
            return {"aad": aad, "ciphertext": "AAAA", "tag": TAG}
        context = CONTEXT_IDS[receiver]
        label = b"parallel_request_key" if receiver else b"parallel_response_key"
        info = b"N32" + (bytes.fromhex(context) if self.has_binary_id else context.encode()) + label
        key = hmac.digest(self.master, info + b"\x01", self.digest)[: int(self.suite[1:4]) // 8]
        protected, iv = base64url(compact({"alg": "dir", "enc": self.suite})), self.world.random.randbytes(12)
        sealed = AESGCM(key).encrypt(iv, plain, f"{protected}.{aad}".encode())
        parts = {"iv": iv, "ciphertext": sealed[:-16], "tag": sealed[-16:]}
        return {"protected": protected, "aad": aad, **{name: base64url(part) for name, part in parts.items()}}

    def wrap(self, receiver: int, block: Json, patches: Sequence[Json], authorised: str) -> Json:
        about = {
            "n32fContextId": CONTEXT_IDS[receiver],
            "messageId": f"{self.message_id:x}",
            "authorizedIpxId": authorised,
        }
        sealed = self.seal(receiver, base64url(compact(self.hide({"metaData": about, **block}))))
        return {"reformattedData": sealed, **({"modificationsBlock": patches} if patches else {})}

    def request(
        self,
        method: str,
        target: str | list[str | Secret],
        body: object = None,
        headers: Json | None = None,
        patches: Sequence[Json] = (),
        authorised: str = PROVIDER,
    ) -> None:
        self.message_id += 1
        if isinstance(target, list):
            target = "".join(
                part if isinstance(part, str) else compact(self.hide(part)).decode() for part in target
            )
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
