"""What the store keeps once comes back whole from its views."""

import json
from random import Random

from harness import query
from pcaps.generator.roamer import Roamer

WORDS = ["", "a", "/", '"', "\\", "%s", "é", "😀", "x/y", "imsi-1", "\n", "[1]", "a long and constant value"]


def test_paths_headers_and_bodies_come_back_as_they_were(bench, world):
    random = Random(3)
    word = lambda: random.choice(WORDS) if random.random() < 0.2 else WORDS[-1]  # noqa: E731
    for number in range(300):
        body = {"first": word(), "list": [word()] * random.randrange(3), "number": random.randrange(3)}
        path = f"/nudm-sdm/v2/imsi-99970000000{number % 7:04}/sdm-subscriptions" + "/" * random.randrange(2)
        world.ask(world.visited, "udm", "POST", path, body, {"x-note": word().strip()}).respond(201, body)
    audit = bench.audit(world, "--threads", 2)
    stored = query(
        audit.folder / "store.db", "SELECT path, headers, body FROM messages WHERE protocol = 'http2'"
    )
    assert [(path, json.loads(headers), json.loads(body)) for path, headers, body in stored] == [
        (each.get("path"), each["headers"], each["body"]) for each in bench.http(world)
    ]
    assert query(audit.folder / "store.db", "SELECT count(body_pattern) > 500 FROM message_data") == [(1,)]


def test_a_multipart_body_is_kept_once_and_given_whole(bench, world):
    Roamer(world, 1).create()
    [(body, pdu, kept)] = query(
        bench.audit(world).folder / "store.db",
        "SELECT m.body, m.pdu, d.pdu FROM messages AS m JOIN message_data AS d USING (id) WHERE body_at",
    )
    assert b"\r\n\r\n" + body.encode() + b"\r\n--" in pdu and pdu.replace(body.encode(), b"") == kept


def test_a_roamer_takes_less_than_six_kilobytes(bench, world):
    sizes = []
    for first in (1, 201):
        for number in range(first, first + 200):
            Roamer(world, number).attach().create().release()
        sizes.append((bench.audit(world).folder / "store.db").stat().st_size)
    assert sizes[1] - sizes[0] < 200 * 6000
