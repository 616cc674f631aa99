"""HTTP/2 over TCP or TLS."""

import json
import struct
from typing import Any

from hpack import Encoder

from .capture import Tcp
from .tls import Tls

PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
DATA, HEADERS, RESET, SETTINGS, CONTINUATION = 0, 1, 3, 4, 9
END_STREAM, END_HEADERS, PADDED, PRIORITY = 1, 4, 8, 32

Headers = dict[str, str]
Json = dict[str, Any]


def frame(kind: int, flags: int, stream: int, payload: bytes) -> bytes:
    return len(payload).to_bytes(3, "big") + struct.pack("!BBI", kind, flags, stream) + payload


def compact(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def multipart(body: Json, boundary: str = "part") -> tuple[Headers, bytes]:
    """A JSON part and a NAS part, which on N16 has no 5GSM header (TS 29.502 6.1.6.4.4)."""
    line = b"--" + boundary.encode()
    nas = b"Content-Id: n1\r\nContent-Type: application/vnd.3gpp.5gnas\r\n\r\n\xc1"
    data = b"\r\n".join(
        [line, b"Content-Type: application/json\r\n\r\n" + compact(body), line, nas, line + b"--", b""]
    )
    return {"content-type": f'multipart/related; boundary="{boundary}"'}, data


class Http2:
    def __init__(self, tcp: Tcp, tls: Tls | None, authority: str) -> None:
        self.tcp, self.tls, self.authority = tcp, tls, authority
        self.encoders = Encoder(), Encoder()
        self.stream = -1
        self.is_choppy = False  # pads its frames, and cuts each header block and body in two
        self.send(0, PREFACE + frame(SETTINGS, 0, 0, b""))
        self.send(1, frame(SETTINGS, 0, 0, b"") + frame(SETTINGS, 1, 0, b""))

    def send(self, side: int, data: bytes) -> None:
        (self.tls or self.tcp).send(side, data)

    def frames(self, side: int, stream: int, headers: Headers, body: object) -> list[bytes]:
        """`body` is None, bytes, or a value to send as JSON."""
        if body is not None and not isinstance(body, bytes):
            headers, body = {**headers, "content-type": "application/json"}, compact(body)
        data = body or b""
        block = self.encoders[side].encode(list(headers.items()), huffman=self.is_choppy)
        end = 0 if data else END_STREAM
        if self.is_choppy:
            head = frame(HEADERS, end | PADDED | PRIORITY, stream, b"\x03" + bytes(5) + block[:1] + bytes(3))
            pieces = [
                frame(DATA, PADDED, stream, b"\x02" + data[:9] + bytes(2)),
                frame(DATA, END_STREAM, stream, data[9:]),
            ]
            return [head + frame(CONTINUATION, END_HEADERS, stream, block[1:])] + (pieces if data else [])
        pieces = [
            frame(DATA, END_STREAM * (at + 16384 >= len(data)), stream, data[at : at + 16384])
            for at in range(0, len(data), 16384)
        ]
        return [frame(HEADERS, end | END_HEADERS, stream, block)] + pieces

    def request_frames(
        self, method: str, path: str, body: object = None, headers: Headers | None = None
    ) -> list[bytes]:
        self.stream += 2
        start = {
            ":method": method,
            ":scheme": "https" if self.tls else "http",
            ":authority": self.authority,
            ":path": path,
        }
        return self.frames(0, self.stream, {**start, **(headers or {})}, body)

    def request(self, method: str, path: str, body: object = None, headers: Headers | None = None) -> int:
        self.send(0, b"".join(self.request_frames(method, path, body, headers)))
        return self.stream

    def respond(
        self, status: int, body: object = None, headers: Headers | None = None, stream: int | None = None
    ) -> None:
        self.send(
            1,
            b"".join(
                self.frames(1, stream or self.stream, {":status": str(status), **(headers or {})}, body)
            ),
        )
