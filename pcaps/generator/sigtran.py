"""SCCP's connectionless messages, and the layers that carry SS7 over SCTP."""

import struct
from dataclasses import dataclass

from .gtpc import tbcd

UDT, UDTS, XUDT, XUDTS, LUDT, LUDTS = 0x09, 0x0A, 0x11, 0x12, 0x13, 0x14
SCCP, ISUP = 3, 5
PPID_M2UA, PPID_M3UA, PPID_SUA, PPID_M2PA = 2, 3, 4, 5


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


@dataclass(frozen=True)
class Party:
    subsystem: int
    title: str

    def digits(self) -> bytes:
        return tbcd(self.title + "0" * (len(self.title) % 2))

    def for_sccp(self) -> bytes:
        encoding = 1 if len(self.title) % 2 else 2
        return bytes([0x12, self.subsystem, 0, 0x10 | encoding, 4]) + self.digits()

    def for_sua(self) -> bytes:
        title = parameter(0x8001, struct.pack("!I4B", 4, len(self.title), 0, 1, 4) + self.digits())
        return struct.pack("!HH", 1, 5) + title + parameter(0x8003, struct.pack("!I", self.subsystem))


def sccp(
    calling: Party, called: Party, data: bytes, kind: int = UDT, cause: int = 0, segment: bytes = b""
) -> bytes:
    width = 2 if kind >= LUDT else 1
    parts = [bytes([len(each)]) + each for each in (called.for_sccp(), calling.for_sccp())]
    parts.append(len(data).to_bytes(width, "little") + data)
    if kind >= XUDT:
        parts.append(b"\x10\x04" + segment + b"\0" if segment else b"")
    pointers = b""
    for place, part in enumerate(parts):
        distance = (len(parts) - place - 1) * width + 1 + sum(map(len, parts[:place]))
        pointers += (distance if part else 0).to_bytes(width, "little")
    return bytes([kind, cause]) + b"\x0f" * (kind >= XUDT) + pointers + b"".join(parts)


def segments(data: bytes, size: int, reference: int = 1) -> list[tuple[bytes, bytes]]:
    """Each piece of the data, with its segmentation parameter."""
    pieces = [data[at : at + size] for at in range(0, len(data), size)]
    return [
        (piece, bytes([(place == 0) << 7 | len(pieces) - place - 1]) + reference.to_bytes(3, "big"))
        for place, piece in enumerate(pieces)
    ]


def parameter(tag: int, value: bytes) -> bytes:
    return padded(struct.pack("!HH", tag, 4 + len(value)) + value)


def with_header(message_class: int, kind: int, body: bytes) -> bytes:
    return struct.pack("!HBBI", 0x100, message_class, kind, 8 + len(body)) + body


def in_m3ua(message: bytes, service: int = SCCP) -> bytes:
    return with_header(1, 1, parameter(0x210, struct.pack("!II4B", 1, 2, service, 0, 0, 0) + message))


def in_mtp3(message: bytes, label_size: int) -> bytes:
    return bytes([SCCP, *range(1, 1 + label_size)]) + message


def in_m2pa(message: bytes, label_size: int = 4) -> bytes:
    return with_header(11, 1, struct.pack("!IIB", 1, 2, 0) + in_mtp3(message, label_size))


def in_m2ua(message: bytes) -> bytes:
    return with_header(6, 1, parameter(1, bytes(4)) + parameter(0x300, in_mtp3(message, 4)))


def sua(calling: Party, called: Party, data: bytes, cause: int | None = None, segment: bytes = b"") -> bytes:
    """With a cause, it is a returned message."""
    first = parameter(0x115, bytes(4)) if cause is None else parameter(0x106, bytes([0, 0, 1, cause]))
    parties = parameter(0x102, calling.for_sua()) + parameter(0x103, called.for_sua())
    rest = (parameter(0x117, segment) if segment else b"") + parameter(0x10B, data)
    return with_header(7, 1 if cause is None else 2, parameter(6, bytes(4)) + first + parties + rest)
