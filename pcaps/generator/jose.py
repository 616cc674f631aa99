"""JOSE objects."""

import base64

from .http2 import Headers, compact


def base64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def bearer(**claims: object) -> Headers:
    """An access token for Nudm_UECM that lasts to 2030. Its signature is filler."""
    usual = {"iss": "nrf", "sub": "amf", "aud": "UDM", "scope": "nudm-uecm", "exp": 1_900_000_000}
    parts = compact({"alg": "ES256"}), compact({**usual, **claims}), b"signature of the access token"
    return {"authorization": "Bearer " + ".".join(map(base64url, parts))}
