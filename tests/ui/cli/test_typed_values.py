"""Times, numbers and filters as people type them."""

import pytest
from harness import rows, run

from pcaps.generator.roamer import Roamer, profile


@pytest.fixture
def night(bench, world):
    """A fault at 22:00, 23:00, 00:00 and 01:00, with roamers 1 to 4, from 1 to 2 June."""
    world.wire.wait(12 * 3600)
    for number in range(1, 5):
        Roamer(world, number).create(profile(arp=3), {"gpsi": f"msisdn-44770090020{number}"}).release()
        world.wire.wait(3600)
    return bench.audit(world)


def roamers(audit, *filters):
    return [int(each["subscriber"][-1]) for each in audit.listing("findings", "--rule", "qos", *filters)]


def test_times(night):
    for since, expected in {
        "22:30": [2, 3, 4],
        "0:30": [4],
        "00:30:00 UTC": [4],
        "2:30 +02:00": [4],
        "09:00": [1, 2, 3, 4],
        "01:30": [],
        "2026-06-01 23:05 UTC": [3, 4],
        "2026/06/02": [3, 4],
        "2026-06-02T01:05+0200": [3, 4],
        "2000w": [1, 2, 3, 4],
        "15000 days ago": [1, 2, 3, 4],
    }.items():
        assert roamers(night, "--since", since) == expected, since
    assert roamers(night, "--since", "22:30", "--until", "00:30") == [2, 3]
    assert roamers(night, "--until", "2026-06-01") == [1, 2]


@pytest.mark.parametrize(
    "time", ["25:00", "10", "10:00 CET", "2026-02-30", "1x", "h", "99999w", "2026-06-01 noon"]
)
def test_what_is_no_time_is_refused(tmp_path, time):
    assert "is not a time" in run("findings", "--db", tmp_path / "none", "--since", time, status=2).stderr


def test_numbers(night):
    store = night.folder / "store.db"
    for number in [
        "+44 7700 900202",
        "0044 7700 900202",
        "(+44) 7700-900202",
        "+44 (0)7700 900202",
        "07700 900202",
        "tel:+447700900202",
        "IMSI 999 70 0000000002",
    ]:
        assert roamers(night, "--subscriber", number) == [2], number
        assert run("trace", "--db", store, *number.split()).stdout.startswith("imsi-999700000000002\n")
    assert "no subscriber" in run("trace", "--db", store, "+999700000000002", status=2).stderr


def test_a_repeated_filter_means_either_and_a_slip_gets_a_warning(store):
    assert len(rows("findings", "--db", store, "--rule", "qos", "--rule", "tls", "--partner", "99970")) == 2
    done = run("findings", "--db", store, "--partner", "Borealys")
    assert not done.stdout and "the nearest is 'Borealis'" in done.stderr
    assert "no carrier 'Transit'" in run("sessions", "--db", store, "--carrier", "Transit").stderr
    assert (
        "later than --until"
        in run("findings", "--db", store, "--since", "2026-06-03", "--until", "2026-06-02").stderr
    )


def test_messages_come_from_a_store_as_they_do_from_the_capture(bench, world):
    for number in (1, 2):
        Roamer(world, number).live()
    stored = bench.audit(world).listing("messages", "--subscriber", "999700000000002")
    read = [each for each in bench.messages(world) if each["subscriber"] == "imsi-999700000000002"]
    wanted = ("time", "frame", "name", "src", "body")
    assert len(read) > 10 and [[each.get(key) for key in wanted] for each in read] == [
        [each.get(key) for key in wanted]
        for each in stored
        if each["frame"] in {one["frame"] for one in read}
    ]
    assert (
        "need a store" in run("messages", "capture.pcap", "--partner", "x", status=2, cwd=bench.folder).stderr
    )
