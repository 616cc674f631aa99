"""Notes what the generator encrypts, as the steps that sealed.c takes."""

import base64
import json
from types import SimpleNamespace

from fuzz.seed_files import AFTER_GAP, CLOSES, is_second_link, record, save
from pcaps.generator import prins, tls
from pcaps.generator.http2 import DATA, PREFACE

CLEAR, KEY_LOG, KEYS, RECORD, LOSS, PRINS = (bytes([each]) for each in range(6))
MOST_STEPS = 400
steps = []  # of (flags, is_second, payload)
jwe_secrets = {}  # by aad: the keys and the plain text


def frames(data):
    """The type, the header and the payload of each HTTP/2 frame."""
    data = data.removeprefix(PREFACE)
    while len(data) >= 9:
        end = 9 + int.from_bytes(data[:3], "big")
        yield data[3], data[:9], data[9:end]
        data = data[end:]


def packed_keys(key, iv, is_13=False, is_chacha=False):
    return (
        bytes([is_13 | is_chacha << 1 | (len(key) == 32) << 2]) + key.ljust(32, b"\0") + iv.ljust(12, b"\0")
    )


def prins_step(header, payload):
    """None unless the frame holds a whole PRINS message."""
    try:
        body = json.loads(payload)
        encoded = [body["reformattedData"]["aad"]] + [
            each["payload"] for each in body.get("modificationsBlock", [])
        ]
        aad, *patches = (base64.urlsafe_b64decode(each + "==") for each in encoded)
    except (ValueError, KeyError, TypeError):
        return None
    keys, plain = jwe_secrets.get(encoded[0], (packed_keys(b"", b""), b""))
    return PRINS + header[5:] + keys + b"\n".join([aad, plain, *patches])


def content_steps(kind, content):
    if kind != tls.DATA or b"reformattedData" not in content:
        return [RECORD + bytes([kind]) + content]
    return [
        (frame_kind == DATA and prins_step(header, payload)) or RECORD + bytes([kind]) + header + payload
        for frame_kind, header, payload in frames(content)
    ]


def watch_generator():
    make_keys, make_record, make_jwe_cipher = tls.Keys.__init__, tls.Tls.record, prins.AESGCM

    def note_keys(keys, suite, key, iv):
        make_keys(keys, suite, key, iv)
        keys.key = key

    def note_record(session, side, kind, content):
        keys, is_second = session.keys[side], is_second_link(session.tcp)
        sealed = make_record(session, side, kind, content)
        if (
            not keys
            and side == 0
            and content[:1] == b"\1"
            and kind == tls.HANDSHAKE
            and not session.options.retries
        ):
            steps.append((CLOSES, is_second, CLEAR))
        if keys and keys.sequence == 1:
            is_chacha = session.options.suite in tls.CHACHA_SUITES
            steps.append((side, is_second, KEYS + packed_keys(keys.key, keys.iv, session.is_13, is_chacha)))
        if len(steps) < MOST_STEPS:
            steps.extend(
                (side, is_second, each)
                for each in (content_steps(kind, content) if keys else [CLEAR + sealed])
            )
        return sealed

    def note_jwe(key):
        def encrypt(iv, plain, associated):
            jwe_secrets[associated.decode().partition(".")[2]] = packed_keys(key, iv), plain
            return make_jwe_cipher(key).encrypt(iv, plain, associated)

        return SimpleNamespace(encrypt=encrypt)

    tls.Keys.__init__, tls.Tls.record, prins.AESGCM = note_keys, note_record, note_jwe


def save_steps(world):
    """As it was sent, after lost records, and without the handshakes."""
    if not steps:
        return
    flags, is_second, _ = steps[-1]
    variants = [steps]
    has_prins = any(each[2].startswith(PRINS) for each in steps)
    if not has_prins and len(steps) % 4 == 0:
        variants.append([*steps[:-1], (flags | AFTER_GAP, is_second, LOSS + b"\x09"), steps[-1]])
        variants.append([each for each in steps if not each[2].startswith(CLEAR)])
    key_log = record(0, 0, KEY_LOG + "".join(world.wire.key_log).encode())
    for variant in variants:
        save("prins" if has_prins else "tls-keys", key_log + b"".join(record(*each) for each in variant))
