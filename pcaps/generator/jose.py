"""JOSE objects."""

import base64

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature

from .http2 import Headers, Json, compact


def base64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def bearer(**claims: object) -> Headers:
    """An access token for Nudm_UECM that lasts to 2030. Its signature is filler."""
    usual = {"iss": "nrf", "sub": "amf", "aud": "UDM", "scope": "nudm-uecm", "exp": 1_900_000_000}
    parts = compact({"alg": "ES256"}), compact({**usual, **claims}), b"signature of the access token"
    return {"authorization": "Bearer " + ".".join(map(base64url, parts))}


def sign(payload: object, key: ec.EllipticCurvePrivateKey) -> Json:
    """A flat JWS with ES256."""
    protected, encoded = base64url(compact({"alg": "ES256"})), base64url(compact(payload))
    r, s = decode_dss_signature(key.sign(f"{protected}.{encoded}".encode(), ec.ECDSA(hashes.SHA256())))
    return {
        "protected": protected,
        "payload": encoded,
        "signature": base64url(r.to_bytes(32, "big") + s.to_bytes(32, "big")),
    }
