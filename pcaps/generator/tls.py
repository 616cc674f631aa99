"""TLS 1.2 and 1.3 as a tap sees them. The records are sealed as real ones are; the secrets are simply drawn,
and the signatures are noise, since a passive reader checks neither."""

import hashlib
import hmac
import struct
from dataclasses import dataclass
from random import Random

from cryptography.hazmat.primitives.ciphers.aead import AESGCM, ChaCha20Poly1305

from .capture import Tcp

CHANGE_CIPHER, ALERT, HANDSHAKE, DATA = 20, 21, 22, 23
RETRY_RANDOM = hashlib.sha256(b"HelloRetryRequest").digest()
SHA384_SUITES = (0x1302, 0xC02C, 0xC030)
CHACHA_SUITES = (0x1303, 0xCCA8, 0xCCA9)


def vector(size: int, data: bytes) -> bytes:
    return len(data).to_bytes(size, "big") + data


def message(kind: int, body: bytes) -> bytes:
    return bytes([kind]) + vector(3, body)


def extension(kind: int, body: bytes) -> bytes:
    return struct.pack("!H", kind) + vector(2, body)


@dataclass
class TlsOptions:
    server_name: str | None
    chains: tuple[list[bytes], list[bytes]]  # the client's, the server's
    version: int = 0x0304
    suite: int = 0x1301
    asks_for_certificate: bool = True
    resumes: bool = False
    retries: bool = False
    hello_padding: int = 0
    alpn: bytes | None = b"h2"
    early_data: bytes = (
        b""  # sent with the ClientHello; if it is refused, it is sent again after the handshake
    )
    takes_early_data: bool = True
    refusal: int | None = None  # the alert with which the server answers the hello


class Keys:
    def __init__(self, suite: int, key: bytes, iv: bytes) -> None:
        self.aead: AESGCM | ChaCha20Poly1305 = (
            ChaCha20Poly1305(key) if suite in CHACHA_SUITES else AESGCM(key)
        )
        self.iv, self.sequence = iv, 0

    def seal(self, plain: bytes, associated: bytes) -> bytes:
        nonce = int.from_bytes(self.iv.ljust(12, b"\0"), "big") ^ self.sequence
        explicit = self.sequence.to_bytes(8, "big") if len(self.iv) < 12 else b""
        self.sequence += 1
        return explicit + self.aead.encrypt(nonce.to_bytes(12, "big"), plain, associated)


class Tls:
    def __init__(self, tcp: Tcp, random: Random, options: TlsOptions) -> None:
        self.tcp, self.random, self.options = tcp, random, options
        self.is_13 = options.version == 0x0304
        self.hash = "sha384" if options.suite in SHA384_SUITES else "sha256"
        self.key_size = 32 if options.suite in SHA384_SUITES + CHACHA_SUITES else 16
        self.randoms = random.randbytes(32), random.randbytes(32)
        self.keys: list[Keys | None] = [None, None]
        self.secrets = [b"", b""]
        self.client_hello()
        self.hello_frame = tcp.wire.frame
        if options.early_data:
            self.use_secret(0, self.log("CLIENT_EARLY_TRAFFIC_SECRET", hashlib.new(self.hash).digest_size))
            self.send(0, options.early_data)
        if options.refusal is not None:
            self.alert(1, options.refusal)
            return
        if options.retries:
            tcp.send(1, self.server_hello(RETRY_RANDOM))
            self.keys[0] = None
            self.client_hello()
        if self.is_13:
            self.finish_13()
        else:
            self.finish_12()
        if options.early_data and not self.accepts_early_data:
            self.send(0, options.early_data)

    @property
    def accepts_early_data(self) -> bool:
        return bool(self.options.early_data) and self.options.takes_early_data and not self.options.retries

    def record(self, side: int, kind: int, content: bytes) -> bytes:
        keys, version = self.keys[side], struct.pack("!H", min(self.options.version, 0x0303))
        if keys is None:
            return bytes([kind]) + version + vector(2, content)
        if self.is_13:
            header = bytes([DATA]) + version + struct.pack("!H", len(content) + 17)
            return header + keys.seal(content + bytes([kind]), header)
        associated = struct.pack("!QB2sH", keys.sequence, kind, version, len(content))
        return bytes([kind]) + version + vector(2, keys.seal(content, associated))

    def client_hello(self) -> None:
        options = self.options
        extensions = extension(16, vector(2, vector(1, options.alpn))) if options.alpn else b""
        extensions += extension(21, bytes(options.hello_padding))
        if options.early_data and not self.secrets[0]:
            extensions += extension(42, b"")
        if options.server_name is not None:
            extensions += extension(0, vector(2, b"\0" + vector(2, options.server_name.encode())))
        if self.is_13:
            extensions += extension(43, vector(1, b"\x03\x04"))
        body = (
            b"\x03\x03"
            + self.randoms[0]
            + b"\0"
            + vector(2, struct.pack("!H", options.suite))
            + b"\x01\0"
            + vector(2, extensions)
        )
        self.tcp.send(0, self.record(0, HANDSHAKE, message(1, body)))

    def server_hello(self, random: bytes) -> bytes:
        extensions = extension(43, b"\x03\x04") if self.is_13 else extension(16, vector(2, vector(1, b"h2")))
        body = (
            struct.pack("!H", min(self.options.version, 0x0303))
            + random
            + struct.pack("!BHB", 0, self.options.suite, 0)
        )
        return self.record(1, HANDSHAKE, message(2, body + vector(2, extensions)))

    def certificate(self, side: int) -> bytes:
        options, chain = self.options, self.options.chains[side]
        if options.resumes or (side == 0 and not options.asks_for_certificate):
            return b""
        if not self.is_13:
            request = (
                message(13, b"\x01\x40" + vector(2, b"\x04\x03") + b"\0\0")
                if side and options.asks_for_certificate
                else b""
            )
            return message(11, vector(3, b"".join(vector(3, each) for each in chain))) + request
        request = (
            message(13, b"\0" + vector(2, extension(13, vector(2, b"\x04\x03"))))
            if side and options.asks_for_certificate
            else b""
        )
        proof = message(15, b"\x04\x03" + vector(2, self.random.randbytes(70))) if chain else b""
        return (
            request
            + message(11, b"\0" + vector(3, b"".join(vector(3, each) + b"\0\0" for each in chain)))
            + proof
        )

    def log(self, label: str, size: int) -> bytes:
        secret = self.random.randbytes(size)
        self.tcp.wire.key_log.append(f"{label} {self.randoms[0].hex()} {secret.hex()}\n")
        return secret

    def expand(self, secret: bytes, label: str, size: int) -> bytes:
        return hmac.digest(
            secret, struct.pack("!H", size) + vector(1, b"tls13 " + label.encode()) + b"\0\x01", self.hash
        )[:size]

    def use_secret(self, side: int, secret: bytes) -> None:
        self.secrets[side] = secret
        self.keys[side] = Keys(
            self.options.suite, self.expand(secret, "key", self.key_size), self.expand(secret, "iv", 12)
        )

    def finish_13(self) -> None:
        size = hashlib.new(self.hash).digest_size
        for side, name in ((1, "SERVER"), (0, "CLIENT")):
            flight = self.server_hello(self.randoms[1]) if side else b""
            if side == 0 and self.accepts_early_data:
                flight = self.record(0, HANDSHAKE, message(5, b""))
            self.use_secret(side, self.log(f"{name}_HANDSHAKE_TRAFFIC_SECRET", size))
            chosen = extension(16, vector(2, vector(1, b"h2"))) + extension(42, b"") * self.accepts_early_data
            start = message(8, vector(2, chosen)) if side else b""
            finished = message(20, self.random.randbytes(size))
            self.tcp.send(
                side, flight + self.record(side, HANDSHAKE, start + self.certificate(side) + finished)
            )
            self.use_secret(side, self.log(f"{name}_TRAFFIC_SECRET_0", size))

    def finish_12(self) -> None:
        master, seed = self.log("CLIENT_RANDOM", 48), b"key expansion" + self.randoms[1] + self.randoms[0]
        block, chained = b"", seed
        while len(block) < 88:
            chained = hmac.digest(master, chained, self.hash)
            block += hmac.digest(master, chained + seed, self.hash)
        flights = [b"", b""]
        if self.options.resumes:
            flights[1] = self.server_hello(self.randoms[1])
        else:
            self.tcp.send(
                1,
                self.server_hello(self.randoms[1])
                + self.record(1, HANDSHAKE, self.certificate(1) + message(14, b"")),
            )
            flights[0] = self.record(
                0, HANDSHAKE, self.certificate(0) + message(16, vector(1, self.random.randbytes(32)))
            )
        key, iv = self.key_size, 12 if self.options.suite in CHACHA_SUITES else 4
        for side in (1, 0) if self.options.resumes else (0, 1):
            flight = flights[side] + self.record(side, CHANGE_CIPHER, b"\x01")
            self.keys[side] = Keys(
                self.options.suite, block[side * key :][:key], block[2 * key + side * iv :][:iv]
            )
            self.tcp.send(side, flight + self.record(side, HANDSHAKE, message(20, self.random.randbytes(12))))

    def send(self, side: int, data: bytes) -> None:
        self.tcp.send(
            side,
            b"".join(self.record(side, DATA, data[at : at + 16384]) for at in range(0, len(data), 16384)),
        )

    def update_keys(self, side: int) -> None:
        self.tcp.send(side, self.record(side, HANDSHAKE, message(24, b"\0")))
        self.use_secret(side, self.expand(self.secrets[side], "traffic upd", len(self.secrets[side])))

    def alert(self, side: int, description: int, level: int = 2) -> None:
        self.tcp.send(side, self.record(side, ALERT, bytes([level, description])))
