import json
import os
import re
import subprocess
from html.parser import HTMLParser

import pytest
from harness import DEMO_INPUTS, needs, query, rows, run
from pcaps.generator.capture import UDP, ip, udp
from pcaps.generator.network import AURORA, Network
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

CORVUS = Network("Corvus", ("999-55",), "192.0.2.")


def report(store, partner="borealis", *arguments, **options):
    return run("report", "--db", store, "--partner", partner, *arguments, **options)


def test_the_json_has_the_summary_findings_ladders_and_coverage(store):
    run("triage", "--db", store, 2, "comment", "our own note")
    text = report(store, "999-70", "--format", "json").stdout
    document = json.loads(text)
    summary = document["summary"]
    assert (document["partner"], summary["findings"], summary["sessions"]) == ("Borealis", 4, 8)
    assert {"procedure": "registration", "attempts": 8, "successes": 8, "success_rate": 100} in summary[
        "procedures"
    ]
    assert (
        [each["id"] for each in document["findings"]]
        == [each["finding"] for each in document["ladders"]]
        == [2, 3, 4, 1]
    )
    assert document["kpis"] and document["coverage"] == [] and "our own note" not in text


@pytest.mark.parametrize("form", ["html", "json"])
def test_it_holds_nothing_of_another_partner(bench, form):
    """One subscriber roams at both, and Corvus sends into Borealis's tunnel."""
    world = World(outbound=True).start()
    other = World(AURORA, CORVUS, outbound=True, wire=world.wire, seed=2)
    other.handshake()
    Roamer(other, 1, on_n4=False).create(request={"dnn": "corvusonly"}).release()
    Roamer(other, 7, on_n4=False).create(profile(arp=2))
    Roamer(world, 1).create(profile(arp=3)).uplink(2, src=CORVUS.upf)
    agreements = world.agreements()
    agreements["partners"] += [{**other.agreements()["partners"][0], "ca_certificates": []}]
    assert {each["partner"] for each in bench.audit(world, agreements=agreements).findings} == {
        "Borealis",
        "Corvus",
    }
    text = report(bench.folder / "store.db", "borealis", "--format", form).stdout
    assert "ARP priority 3" in text and "another network" in text
    assert [
        each for each in ("orvus", "192.0.2.", "999-55", "000000007", "ARP priority 2") if each in text
    ] == []
    assert "several partners" in report(bench.folder / "store.db", "*", status=2).stderr
    assert "no data of" in report(bench.folder / "store.db", "nobody", status=2).stderr


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags |= {tag} | {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


@needs("chromium")
def test_markup_stays_text_in_a_browser(bench):
    name, dnn = "<script>document.title='x'</script>&\"", "</text><img/src=x/onerror=alert(1)>"
    world = World(AURORA, Network(name, ("999-70",), "203.0.113.")).start()
    Roamer(world, 1).create(request={"dnn": dnn})
    bench.audit(world)
    report(bench.folder / "store.db", "999-70", "-o", bench.folder / "report.html")
    quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"
    command = [
        "chromium",
        *quiet.split(),
        *["--no-sandbox"] * (os.geteuid() == 0),
        f"--user-data-dir={bench.folder}/browser",
    ]
    page = Page(
        subprocess.run(
            [*command, "--dump-dom", (bench.folder / "report.html").as_uri()],
            capture_output=True,
            text=True,
            timeout=90,
        ).stdout
    )
    assert f"Roaming report: {name}" in page.text and page.text.count(dnn) == 2
    assert "svg" in page.tags and not page.tags & {"script", "img", "src", "href", "onerror", "link"}


def test_pseudonyms_are_the_same_everywhere_and_follow_the_key(store, tmp_path):
    query(
        store,
        "UPDATE finding_row SET summary = 'From sip:+15550100001@ims.example, 999700000000123' WHERE id = 2",
    )
    findings = rows("findings", "--db", store, "--pseudonymise")
    name = findings[1]["subscriber"]
    assert (
        re.fullmatch(r"anon-\w{16}", name)
        and name != findings[2]["subscriber"]
        and findings[1]["summary"].endswith(name)
    )
    outputs = [
        report(store, "borealis", "--pseudonymise", "--format", form).stdout for form in ("html", "json")
    ]
    outputs += [
        run("findings", "--db", store, "--pseudonymise", "--format", form).stdout for form in ("text", "csv")
    ]
    assert all(name in text and "99970000" not in text and "1555" not in text for text in outputs)
    run("audit", *DEMO_INPUTS, "--db", tmp_path / "other.db")
    (tmp_path / "key").write_text("a key that nobody guesses\n")
    for arguments, count in ((["--pseudonymise"], 2), (["--pseudonym-key", tmp_path / "key"], 1)):
        assert (
            len(
                {
                    rows("findings", "--db", each, *arguments)[1]["subscriber"]
                    for each in (store, tmp_path / "other.db")
                }
            )
            == count
        )
    (tmp_path / "key").write_text("short")
    assert (
        "16 characters"
        in run("findings", "--db", store, "--pseudonym-key", tmp_path / "key", status=2).stderr
    )


def report_of(bench, *arguments):
    return run("report", "--db", "store.db", "--partner", "borealis", *arguments, cwd=bench.folder).stdout


def test_it_names_its_sender_period_and_causes_and_keeps_our_advice_out(bench, world):
    for number in (1, 2):
        Roamer(world, number).register(status=403, answer={"cause": "ROAMING_NOT_ALLOWED"})
    world.wire.wait(120)
    Roamer(world, 3).create(profile(arp=3)).uplink(src="192.0.2.9")
    faults = bench.audit(world).faults
    page = report_of(bench)
    assert "From <b>Aurora</b> to <b>Borealis</b>" in page
    assert "Period: 2026-06-01 10:00:00 UTC to 2026-06-01 10:02:00 UTC" in page
    assert "403 ROAMING_NOT_ALLOWED<td>Roaming is not allowed" in page
    report = json.loads(report_of(bench, "--format", "json", "--since", "10:01", "--sender", "Aurora NOC"))
    assert (report["sender"], report["period"]["from"][11:19], report["summary"]["causes"]) == (
        "Aurora NOC",
        "10:01:00",
        [],
    )
    ours = {rule["advice"] for rule in rows("rules") if rule["id"] in faults}
    assert len(ours) == 2 and not ours & {rule["advice"] for rule in report["summary"]["rules"]}


def test_pseudonyms_cover_ue_addresses_and_leave_the_nodes(bench, world):
    roamer = Roamer(world, 1).create(response={"ueIpv6Prefix": "2001:db8:1::/64"})
    for source, server in ("100.64.9.9", "198.18.0.80"), ("2001:db8:2::7", "2001:db8:f::1"):
        roamer.uplink(inner=ip(source, server, UDP, udp(1, 2, b"")))
    bench.audit(world).only("gtpu.ue-address")
    listing = ["findings", "--db", bench.folder / "store.db", "--format", "jsonl"]
    assert "100.64.9.9" in run(*listing).stdout and "100.64.0.1" in report_of(bench)
    for text in run(*listing, "--pseudonymise").stdout, report_of(bench, "--pseudonymise"):
        assert "100.64." not in text and "2001:db8" not in text and "198.51.100.30" in text


def test_the_ladder_of_a_sweep_has_the_requests_as_well_as_the_answers(tmp_path):
    run("demo", "probing", "--db", tmp_path / "probing.db")
    asking = ["report", "--db", tmp_path / "probing.db", "--partner", "borealis", "--rule", "abuse"]
    [ladder] = json.loads(run(*asking, "--format", "json").stdout)["ladders"]
    roles = [step["name"].split()[-1] for step in ladder["steps"] if "name" in step]
    assert len(roles) >= 4 and roles == ["request", "response"] * (len(roles) // 2)
