"""GTP-C, and a roamer's session on S8 or Gp."""

import struct

from .capture import UDP, packed, udp
from .pfcp import Tunnel
from .roamer import Roamer
from .world import World

PORT = 2123
SGW_USER, PGW_USER, SGW_CONTROL, PGW_CONTROL = 4, 5, 6, 7
CREATE, MODIFY, DELETE, CREATE_BEARER, DELETE_BEARER = 32, 34, 36, 95, 99
CREATE_PDP, DELETE_PDP = 16, 20


def tbcd(digits: str) -> bytes:
    digits += "f" * (len(digits) % 2)
    return bytes.fromhex("".join(digits[i + 1] + digits[i] for i in range(0, len(digits), 2)))


def plmn_octets(plmn: str) -> bytes:
    mnc = plmn[4:]
    return tbcd(plmn[:3] + (mnc[2:] or "f") + mnc[:2])


def name_labels(name: str) -> bytes:
    return b"".join(bytes([len(label)]) + label.encode() for label in name.split("."))


def ie(kind: int, *parts: bytes, instance: int = 0) -> bytes:
    value = b"".join(parts)
    return struct.pack("!BHB", kind, len(value), instance) + value


def f_teid(interface: int, tunnel: Tunnel) -> bytes:
    return ie(87, struct.pack("!BI", 0x80 | interface, tunnel[1]), packed(tunnel[0]))


def bearer(ebi: int, *parts: bytes) -> bytes:
    return ie(93, ie(73, bytes([ebi])), *parts)


def bearer_qos(qci: int = 9, arp: int = 14, kbps: int = 0) -> bytes:
    return ie(80, bytes([0x40 | arp << 2, qci]), kbps.to_bytes(5, "big") * 4)


def message(kind: int, teid: int, sequence: int, body: bytes, piggybacks: bool = False) -> bytes:
    return struct.pack("!BBHII", 0x48 | piggybacks << 4, kind, 8 + len(body), teid, sequence << 8) + body


def v1_ie(kind: int, value: bytes) -> bytes:
    return bytes([kind]) + (struct.pack("!H", len(value)) if kind >= 128 else b"") + value


def r99_profile(arp: int = 3, rate: int = 0x80) -> bytes:
    """Of the background class. `rate` is the octet of both maximum rates."""
    return bytes([arp, 0x23, 0x92, 0x1F, 0x93, 0x96, rate, rate, 0x74, 0xFB, 0xFF, 0xFF])


class EpcRoamer(Roamer):
    def __init__(self, world: World, number: int) -> None:
        super().__init__(world, number, on_n4=False)
        self.serving: Tunnel = (world.visited.address(40), 0x300 + number)
        self.gateway: Tunnel = (world.home.address(40), 0x400 + number)
        self.sequence = number << 8
        self.default_bearer = 5

    def encode(self, kind: int, teid: int, body: bytes) -> bytes:
        return message(kind, teid, self.sequence, body)

    def cause(self, value: int | None) -> bytes:
        return ie(2, bytes([value or 16, 0]))

    def send(self, src: str, dst: str, data: bytes) -> None:
        self.world.wire.send(src, dst, UDP, udp(PORT, PORT, data))

    def exchange(
        self,
        kind: int,
        body: bytes,
        answer: bytes = b"",
        *,
        cause: int | None = None,
        from_home: bool = False,
        is_first: bool = False,
        answer_from: str | None = None
    ) -> None:
        asker, asked = (self.gateway, self.serving) if from_home else (self.serving, self.gateway)
        self.sequence += 1
        self.send(asker[0], asked[0], self.encode(kind, 0 if is_first else asked[1], body))
        self.send(
            answer_from or asked[0], asker[0], self.encode(kind + 1, asker[1], self.cause(cause) + answer)
        )

    def connect(
        self,
        apn: str = "internet",
        qos: bytes | None = None,
        plmn: str | None = None,
        request: bytes = b"",
        answer: bytes = b"",
        cause: int | None = None,
    ) -> "EpcRoamer":
        request += (
            ie(1, tbcd(self.imsi)) + ie(83, plmn_octets(plmn or self.world.visited.plmn)) + ie(82, b"\x06")
        )
        request += f_teid(SGW_CONTROL, self.serving) + ie(71, name_labels(apn))
        request += bearer(self.default_bearer, f_teid(SGW_USER, self.downlink_tunnel), qos or bearer_qos())
        if cause is None:
            answer += f_teid(PGW_CONTROL, self.gateway) + ie(79, b"\x01", packed(self.address))
            answer += bearer(self.default_bearer, self.cause(None), f_teid(PGW_USER, self.uplink_tunnel))
        self.exchange(CREATE, request, answer, cause=cause, is_first=True)
        return self


class GprsRoamer(EpcRoamer):
    def encode(self, kind: int, teid: int, body: bytes) -> bytes:
        return struct.pack("!BBHIHH", 0x32, kind, 4 + len(body), teid, self.sequence, 0) + body

    def cause(self, value: int | None) -> bytes:
        return bytes([1, value or 128])

    def ends(self, control: Tunnel, user: Tunnel, between: bytes) -> bytes:
        teids = struct.pack("!BIBI", 16, user[1], 17, control[1])
        return teids + between + v1_ie(133, packed(control[0])) + v1_ie(133, packed(user[0]))

    def activate(
        self,
        has_rai: bool = True,
        arp: int = 3,
        granted_rate: int = 0x80,
        request: bytes = b"",
        answer: bytes = b"",
        answer_from: str | None = None,
    ) -> "GprsRoamer":
        rai = v1_ie(3, plmn_octets(self.world.visited.plmn) + b"\x00\x01\x01") if has_rai else b""
        wish = v1_ie(20, b"\x05") + v1_ie(128, b"\xf1\x21") + v1_ie(131, name_labels("internet"))
        start = v1_ie(2, tbcd(self.imsi)) + rai + self.ends(self.serving, self.downlink_tunnel, wish)
        grant = self.ends(self.gateway, self.uplink_tunnel, v1_ie(128, b"\xf1\x21" + packed(self.address)))
        self.exchange(
            CREATE_PDP,
            start + v1_ie(135, r99_profile(arp)) + request,
            grant + v1_ie(135, r99_profile(arp, granted_rate)) + answer,
            is_first=True,
            answer_from=answer_from,
        )
        return self
