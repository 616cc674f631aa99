"""Writes seeds to the folder FUZZ_SEEDS, in the forms that targets.h describes."""

import hashlib
import os
import struct
from pathlib import Path

from pcaps.generator.capture import Pcapng, ethernet

MOST_SEED_BYTES = 24 << 10
AFTER_GAP, CLOSES = 4, 8


def record(flags, is_second, payload):
    return struct.pack("!BH", flags | is_second << 1, len(payload[:0xFFFF])) + payload[:0xFFFF]


def is_second_link(tcp):
    """A tunnel has no ports."""
    return getattr(tcp, "ports", [0])[0] % 2


def save(target, content):
    folder = Path(os.environ["FUZZ_SEEDS"]) / target
    folder.mkdir(parents=True, exist_ok=True)
    if content:
        (folder / hashlib.sha1(content).hexdigest()).write_bytes(content[:MOST_SEED_BYTES])


def whole_capture(world):
    whole = Pcapng()
    whole.interface(1)
    whole.secrets("".join(world.wire.key_log))
    for time, packet in world.wire.packets:
        whole.packet(time, ethernet(packet))
    return bytes(whole.data)
