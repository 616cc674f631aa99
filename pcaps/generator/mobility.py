"""Diameter and MAP, and the SCTP that carries them."""

import struct

from .capture import Wire
from .gtpc import plmn_octets, tbcd
from .network import Network, labels

SCTP, S6A = 132, 16777251
UPDATE_LOCATION, CANCEL_LOCATION, AUTHENTICATE = 316, 317, 318
WHOLE, FIRST, MIDDLE, LAST = 3, 2, 0, 1
HLR, SGSN = 6, 149


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def chunk(tsn: int, data: bytes, flags: int = WHOLE, protocol: int = 46) -> bytes:
    return padded(struct.pack("!BBHIHHI", 0, flags, 16 + len(data), tsn, 0, 0, protocol) + data)


def send_chunks(wire: Wire, src: str, dst: str, *chunks: bytes, tag: int = 1, port: int = 3868) -> None:
    wire.send(src, dst, SCTP, struct.pack("!HHII", port, port, tag, 0) + b"".join(chunks))


def avp(code: int, *parts: bytes | int) -> bytes:
    value = b"".join(part.to_bytes(4, "big") if isinstance(part, int) else part for part in parts)
    vendor = (10415).to_bytes(4, "big") if code > 500 else b""
    return padded(
        struct.pack("!II", code, (0xC0 if vendor else 0x40) << 24 | 8 + len(vendor) + len(value))
        + vendor
        + value
    )


def diameter(command: int, is_request: bool, number: int, body: bytes, application: int = S6A) -> bytes:
    return (
        struct.pack("!5I", 1 << 24 | 20 + len(body), is_request << 31 | command, application, number, number)
        + body
    )


def s6a_request(sender: Network, imsi: str, visited_plmn: str | None = None) -> bytes:
    realm = f"epc.{labels(sender.plmn)}.3gppnetwork.org".encode()
    return (
        avp(264, b"node." + realm)
        + avp(296, realm)
        + avp(1, imsi.encode())
        + (avp(1407, plmn_octets(visited_plmn)) if visited_plmn else b"")
    )


def subscription(arp: int = 14, qci: int = 9) -> bytes:
    qos = avp(1431, avp(1028, qci), avp(1034, avp(1046, arp), avp(1047, 1), avp(1048, 0)))
    return avp(1400, avp(1429, avp(1430, avp(493, b"internet"), qos)))


def ber(tag: int, *parts: bytes) -> bytes:
    value = b"".join(parts)
    return bytes([tag]) + (b"\x81" if len(value) > 127 else b"") + bytes([len(value)]) + value


def invoke(operation: int, argument: bytes) -> bytes:
    return ber(0xA1, ber(2, b"\x01"), ber(2, bytes([operation])), argument)


def tcap(component: bytes, origin: int | None, destination: int | None = None) -> bytes:
    ids = (ber(0x48, bytes([origin])) if origin else b"") + (
        ber(0x49, bytes([destination])) if destination else b""
    )
    return ber(0x65 if origin and destination else 0x62 if origin else 0x64, ids, ber(0x6C, component))


def m3ua(calling: int, called: int, data: bytes) -> bytes:
    """The parties are subsystem numbers; each gets a global title made from its own."""
    to, by = (bytes([11, 0x12, each, 0, 0x12, 4]) + tbcd(f"{each:012}") for each in (called, calling))
    sccp = bytes([9, 0, 3, 2 + len(to), 1 + len(to) + len(by)]) + to + by + bytes([len(data)]) + data
    parameter = padded(struct.pack("!HHII4B", 0x210, 16 + len(sccp), 1, 2, 3, 0, 0, 0) + sccp)
    return struct.pack("!II", 0x01000101, 8 + len(parameter)) + parameter
