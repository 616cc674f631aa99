"""A second audit of a capture replaces the first."""

import gzip

import pytest
from harness import query, rows, run
from pcaps.generator.capture import pcap
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

CONTENT = [
    "SELECT rule, count, partner, subscriber, time FROM findings",
    "SELECT time, name, partner, subscriber, headers, body, session FROM messages",
    "SELECT id, state, partner, subscriber, uplink_bytes FROM sessions",
    "SELECT time, procedure, partner, succeeded FROM attempts",
    "SELECT time, partner, sum(uplink_bytes), sum(downlink_bytes) FROM traffic GROUP BY 1, 2",
    "SELECT time, partner, requests FROM peers",
    "SELECT subscriber, partner FROM subscribers",
    "SELECT * FROM finding_tally WHERE findings",
    "SELECT * FROM session_tally WHERE sessions",
    "SELECT * FROM attempt_tally WHERE attempts",
]
KEYS, STRICT, CORRECTED = (
    ["--keylog", "keys.log"],
    ["--keylog", "keys.log", "--agreements", "agreements.yaml"],
    ["--keylog", "keys.log", "--agreements", "corrected.yaml"],
)


class Site:
    """Two roamers with an ARP priority that only the corrected agreement allows, two minutes apart."""

    def __init__(self, folder):
        self.folder, self.store, world = folder, folder / "store.db", World().start()
        Roamer(world, 1).live(profile(arp=3))
        self.middle = len(world.wire.packets)
        world.wire.wait(120)
        Roamer(world, 2).live(profile(arp=3))
        self.packets, strict = world.wire.packets, world.terms
        world.terms = {**strict, "qos": [{"5qi": 9, "arp_priority": 3}]}
        world.write(folder)
        (folder / "agreements.yaml").rename(folder / "corrected.yaml")
        world.terms = strict
        world.write(folder)
        self.cut("early.pcap", self.packets[: self.middle])
        self.cut("late.pcap", self.packets[self.middle :])

    def cut(self, name, packets):
        (self.folder / name).write_bytes(pcap(packets))

    def audit(self, *arguments, store="store.db"):
        return run("audit", *arguments, "--db", store, cwd=self.folder)

    def content(self, store="store.db"):
        return [sorted(query(self.folder / store, sql), key=repr) for sql in CONTENT]

    def fresh(self, *arguments):
        self.audit(*arguments, store="fresh.db")
        return self.content("fresh.db")

    def faults(self, *arguments):
        return rows("findings", "--db", self.store, "--severity", "low", *arguments)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.mark.parametrize("first, second", [(STRICT, CORRECTED), (KEYS, STRICT), (STRICT, KEYS), ([], STRICT)])
def test_the_store_is_as_if_only_the_second_had_run(site, first, second):
    site.audit("capture.pcap", *first)
    site.audit("capture.pcap", *second, "--threads", 2)
    assert site.content() == site.fresh("capture.pcap", *second)
    assert query(site.store, "SELECT audit, packets FROM captures") == [(2, len(site.packets))]


@pytest.mark.parametrize(
    "first, second",
    [
        (["capture.pcap"], ["moved.gz"]),
        (["capture.pcap"], ["early.pcap", "late.pcap"]),
        (["early.pcap", "late.pcap"], ["capture.pcap"]),
        (["early.pcap"], ["capture.pcap"]),
        (["early.pcap"], ["early.pcap", "late.pcap"]),
        (["odd.pcap", "even.pcap"], ["capture.pcap"]),
    ],
)
def test_a_capture_is_recognised_in_another_form(site, first, second):
    (site.folder / "moved.gz").write_bytes(gzip.compress(pcap(site.packets)))
    site.cut("odd.pcap", site.packets[1::2])
    site.cut("even.pcap", site.packets[::2])
    site.audit(*first, *STRICT)
    assert site.faults()
    assert "findings withdrawn" in site.audit(*second, *CORRECTED).stderr
    assert site.faults() == [] and site.content() == site.fresh(*second, *CORRECTED)


def test_the_other_files_of_the_first_audit_are_untouched(site):
    site.audit("early.pcap", "late.pcap", *STRICT)
    before, late = site.content(), site.faults()[1]
    site.audit("early.pcap", *CORRECTED)
    assert site.faults() == [late]
    assert site.content()[1:7] == before[1:7]


def test_one_tap_of_two_is_not_counted_twice(site):
    is_tcp = lambda packet: packet[1][9] == 6  # noqa: E731
    site.cut("n32.pcap", filter(is_tcp, site.packets))
    site.cut("rest.pcap", [each for each in site.packets if not is_tcp(each)])
    site.audit("n32.pcap", "rest.pcap", *STRICT)
    before = site.content()
    site.audit("n32.pcap", *STRICT)
    assert site.content() == before


def test_a_shortened_copy_removes_nothing(site):
    site.audit("capture.pcap", *STRICT)
    before = site.content()
    site.audit("early.pcap", *STRICT)
    assert site.content() == before


def test_another_capture_of_the_same_time_and_name_is_untouched(site, tmp_path):
    other = World(seed=2).start()
    Roamer(other, 7).live(profile(arp=3))
    (tmp_path / "other").mkdir()
    other.write(tmp_path / "other")
    run("audit", "capture.pcap", *STRICT, "--db", site.store, cwd=tmp_path / "other")
    theirs = site.faults()
    site.audit("capture.pcap", *STRICT)
    site.audit("capture.pcap", *CORRECTED)
    assert len(theirs) == 1 and site.faults() == theirs


def test_triage_follows_a_finding_and_outlasts_its_withdrawal(site):
    triage = lambda finding: (finding["id"], finding["state"], finding["comments"])  # noqa: E731
    site.audit("capture.pcap", *KEYS)
    run("triage", "--db", site.store, site.faults()[0]["id"], "acknowledged", "ticket 4711")
    noted = site.faults()[0]
    site.audit("capture.pcap", *STRICT)
    assert [each["partner"] for each in site.faults()] == ["Borealis"] * 2
    assert triage(site.faults()[0]) == triage(noted) and site.faults()[0]["evidence"]
    assert "--state withdrawn" in site.audit("capture.pcap", *CORRECTED).stderr
    assert site.faults() == []
    assert list(map(triage, site.faults("--state", "withdrawn"))) == [
        (noted["id"], "withdrawn", noted["comments"])
    ]
    site.audit("capture.pcap", *STRICT)
    assert triage(site.faults()[0]) == triage(noted) and site.faults("--state", "withdrawn") == []
