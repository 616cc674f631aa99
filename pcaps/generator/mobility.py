"""Diameter and MAP, and the SCTP that carries them."""

import struct
import zlib

from .capture import Wire
from .gtpc import plmn_octets, tbcd
from .network import Network, labels
from .sigtran import Party, in_m3ua, padded, sccp

SCTP, S6A = 132, 16777251
UPDATE_LOCATION, CANCEL_LOCATION, AUTHENTICATE = 316, 317, 318
WHOLE, FIRST, MIDDLE, LAST = 3, 2, 0, 1
HLR, SGSN = 6, 149


def chunk(tsn: int, data: bytes, flags: int = WHOLE, protocol: int = 46) -> bytes:
    return padded(struct.pack("!BBHIHHI", 0, flags, 16 + len(data), tsn, 0, 0, protocol) + data)


def send_chunks(wire: Wire, src: str, dst: str, *chunks: bytes, tag: int = 1, port: int = 3868) -> None:
    wire.send(src, dst, SCTP, struct.pack("!HHII", port, port, tag, 0) + b"".join(chunks))


def i_data(
    tsn: int, message_id: int, piece_number: int, data: bytes, flags: int = WHOLE, stream: int = 0
) -> bytes:
    last_field = 46 if flags & FIRST else piece_number
    return padded(
        struct.pack("!BBHIHHII", 64, flags, 20 + len(data), tsn, stream, 0, message_id, last_field) + data
    )


def sack(cumulative_tsn: int) -> bytes:
    return struct.pack("!BBHIII", 3, 0, 16, cumulative_tsn, 65535, 0)


class Association:
    """Numbers the chunks of each direction. Side 0 is the first address."""

    def __init__(self, wire: Wire, first: str, second: str, ppid: int = 46, port: int = 3868) -> None:
        self.wire, self.addresses, self.ppid, self.port = wire, (first, second), ppid, port
        self.tsns = [0, 0]

    def send(self, side: int, data: bytes) -> None:
        self.tsns[side] += 1
        src, dst = self.addresses[side], self.addresses[1 - side]
        tag = zlib.crc32(f"{src} {dst}".encode())
        send_chunks(
            self.wire, src, dst, chunk(self.tsns[side], data, protocol=self.ppid), tag=tag, port=self.port
        )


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
    size = len(value).to_bytes(1 + (len(value) > 255), "big")
    long_form = bytes([0x80 | len(size)]) if len(value) > 127 else b""
    return tag.to_bytes(1 + (tag > 255), "big") + long_form + size + value


def invoke(operation: int, argument: bytes, number: int = 1) -> bytes:
    return ber(0xA1, ber(2, bytes([number])), ber(2, bytes([operation])), argument)


def result(number: int = 1, operation: int | None = None, value: bytes = b"") -> bytes:
    return ber(
        0xA2, ber(2, bytes([number])), ber(0x30, ber(2, bytes([operation])), value) if operation else b""
    )


def error(code: int, value: bytes = b"", number: int = 1) -> bytes:
    return ber(0xA3, ber(2, bytes([number])), ber(2, bytes([code])), value)


def dialogue(context: int, *more: bytes, is_answer: bool = False) -> bytes:
    """A dialogue portion that names version 3 of an application context of GSM."""
    name = ber(0xA1, ber(6, bytes([4, 0, 0, 1, 0, context, 3])))
    pdu = ber(0x61 if is_answer else 0x60, ber(0x80, b"\x07\x80"), name, *more)
    return ber(0x6B, ber(0x28, ber(6, bytes([0, 17, 134, 5, 1, 1, 1])), ber(0xA0, pdu)))


def tcap(component: bytes, origin: int | None, destination: int | None = None, portion: bytes = b"") -> bytes:
    ids = (ber(0x48, bytes([origin])) if origin else b"") + (
        ber(0x49, bytes([destination])) if destination else b""
    )
    return ber(
        0x65 if origin and destination else 0x62 if origin else 0x64, ids, portion, ber(0x6C, component)
    )


def m3ua(calling: int, called: int, data: bytes) -> bytes:
    """The parties are subsystem numbers; each gets a global title made from its own."""
    return in_m3ua(sccp(Party(calling, f"{calling:012}"), Party(called, f"{called:012}"), data))
