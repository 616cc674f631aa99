"""`ship` and `--from`, against a real ClickHouse on loopback."""

import json
import shutil
import subprocess
import urllib.request

import pytest
from harness import ROOT, query, rows, run
from live import Running, free_port, wait_for

from pcaps.generator import pfcp
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

pytestmark = pytest.mark.skipif(
    not shutil.which("clickhouse-server", path="/usr/sbin:/usr/bin"), reason="needs clickhouse-server"
)
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Server:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self):
        self.process = subprocess.Popen(
            [ROOT / "scripts/clickhouse", self.folder, str(self.port)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        wait_for(lambda: self.ask(None))

    def stop(self):
        self.process.kill()
        self.process.wait()

    def ask(self, sql):
        try:
            return DIRECT.open(self.url, sql and sql.encode()).read().decode().strip()
        except OSError:
            return None


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path / "clickhouse")
    server.start()
    yield server
    server.stop()


def audit_roamers(folder, store, numbers):
    world = World()
    world.wire.wait(numbers[0])
    world.start()
    for number in numbers:
        Roamer(world, number).create(profile(arp=3)).release()
    world.write(folder)
    run(
        "audit",
        "capture.pcap",
        "--keylog",
        "keys.log",
        "--agreements",
        "agreements.yaml",
        "--db",
        store,
        cwd=folder,
    )


def without_probe(listing):
    return [{name: value for name, value in each.items() if name != "probe"} for each in listing]


def test_two_probes_ship_across_a_restart_of_the_server_and_each_finding_is_there_once(server, tmp_path):
    def add_to_both(first):
        for probe in ("east", "west"):
            audit_roamers(tmp_path, f"{probe}.db", range(first, first + 50))

    add_to_both(1)
    ships = [
        Running(
            tmp_path,
            "ship",
            "--db",
            f"{probe}.db",
            "--to",
            server.url,
            "--probe",
            probe,
            "--follow",
            name=probe,
        )
        for probe in ("east", "west")
    ]
    try:
        wait_for(lambda: server.ask("SELECT count() FROM roamtap.findings") == "100")
        add_to_both(51)
        server.stop()
        add_to_both(101)
        for ship in ships:
            ship.says("trying again")
        server.start()
        server.ask("DROP TABLE roamtap.cursors")  # as if the rows had arrived, and the cursor had not
        for ship in ships:
            ship.says("shipping again")
            ship.stop()
    finally:
        for ship in ships:
            ship.process.kill()
    found = [
        (each["probe"], each["id"], each["subscriber"]) for each in rows("findings", "--from", server.url)
    ]
    stored = [
        (probe, *each)
        for probe in ("east", "west")
        for each in query(tmp_path / f"{probe}.db", "SELECT id, subscriber FROM findings")
    ]
    assert len(found) == 300 and sorted(found) == sorted(stored)
    assert (
        server.ask("SELECT count() FROM roamtap.findings")
        == server.ask("SELECT count() FROM roamtap.sessions")
        == "300"
    )


def test_the_fleet_answers_as_the_store_does(server, store):
    url = server.url + "/?database=other"
    ship = ["ship", "--db", store, "--to", url, "--probe", "a"]
    assert "4 findings, 8 sessions" in run(*ship).stdout
    assert "0 findings, 0 sessions, 0 attempts" in run(*ship).stdout
    run("triage", "--db", store, 2, "closed", "it's \\ done\n'); DROP TABLE x")
    assert "1 findings, 0 sessions" in run(*ship).stdout
    assert "as an IMSI" in run("findings", "--from", url, "--subscriber", "+447700900205").stderr
    filters = [
        [],
        ["--partner", "BORE*"],
        ["--partner", "999-70"],
        ["--partner", "nobody", "--partner", "borealis"],
        ["--subscriber", "*123", "--subscriber", "*125"],
        ["--partner", "'\\"],
        ["--subscriber", "*123"],
        ["--severity", "high"],
        ["--rule", "qos"],
        ["--state", "closed"],
        ["--since", "2026-06-01T10:00:05Z"],
        ["--until", "2026-06-01T10:00:05Z"],
    ]
    for command in ("findings", "sessions", "kpi"):
        for each in filters:
            assert without_probe(rows(command, "--from", url, *each)) == rows(
                command, "--db", store, *each
            ), (command, each)
    assert "a#2" in run("findings", "--from", url).stdout
    near, far = (
        json.loads(run("report", *source, "--partner", "borealis", "--format", "json").stdout)
        for source in (["--db", store], ["--from", url])
    )
    assert (
        far["ladders"] == []
        and [far[part] == near[part] for part in ("summary", "kpis", "findings")] == [True] * 3
    )


def test_a_session_that_was_shipped_and_then_joined_to_another_is_there_once(server, tmp_path, world):
    roamer = Roamer(world, 1, on_n4=False).create()
    roamer.on_n16, roamer.on_n4 = False, True
    roamer.uplink_tunnel, shared = (world.home.upf, 77), roamer.uplink_tunnel
    roamer.downlink_tunnel = (world.visited.upf, 78)
    roamer.create()
    world.wire.wait(5)
    Roamer(world, 2).attach()
    files = ["--keylog", "keys.log", "--agreements", "agreements.yaml", "--db", "live.db"]
    for count in ("2", "1"):
        world.write(tmp_path)
        run("watch", "--replay", "capture.pcap", *files, cwd=tmp_path)
        run("ship", "--db", tmp_path / "live.db", "--to", server.url)
        assert (
            server.ask("SELECT count() FROM roamtap.sessions")
            == count
            == str(len(rows("sessions", "--from", server.url)))
        )
        world.wire.packets.clear()
        # After a restart, only the UE address proves that the tunnel was not given to someone else.
        same_user = pfcp.pdr(3, pfcp.CORE, pfcp.ue_address(roamer.address))
        roamer.change_rules(same_user)
        roamer.change_rules(pfcp.far(2, pfcp.FORWARD, pfcp.CORE, shared, update=True))


def test_the_tables_of_an_earlier_release_are_read_and_then_upgraded(server, store):
    ship = ["ship", "--db", store, "--to", server.url]
    run(*ship)
    for view, table in [("findings", "finding_rows"), ("traffic", "traffic_rows")]:
        server.ask(f"DROP TABLE roamtap.{view}")
        server.ask(f"ALTER TABLE roamtap.{table} DROP COLUMN carrier, DROP COLUMN removed")
        server.ask(f"CREATE VIEW roamtap.{view} AS SELECT * FROM roamtap.{table} FINAL")
    assert server.ask("SELECT carrier FROM roamtap.findings") is None
    assert len(rows("findings", "--from", server.url)) == 4
    query(store, "UPDATE finding_row SET carrier = 'Transit', revision = revision + 1 WHERE id = 2")
    run(*ship)
    assert server.ask("SELECT count(), count(carrier) FROM roamtap.findings") == "4\t1"
    assert [each["id"] for each in rows("findings", "--from", server.url) if each["carrier"]] == [2]


def test_credentials_come_from_a_file_or_the_environment(server, store, tmp_path, monkeypatch):
    server.stop()
    users = server.folder / "users.xml"
    users.write_text(users.read_text().replace("<password>", "<password>s3:cret"))
    server.start()
    ship = ["ship", "--db", store, "--to", server.url]
    assert "answered 401" in run(*ship, status=2).stderr
    (tmp_path / "login").write_text("default:s3:cret\r\n")
    run(*ship, "--credentials", tmp_path / "login")
    monkeypatch.setenv("ROAMTAP_CLICKHOUSE_PASSWORD", "s3:cret")
    assert len(rows("findings", "--from", server.url)) == 4
    said = run("findings", "--from", server.url.replace("//", "//default:s3cret@"), status=2).stderr
    assert "--credentials" in said and "s3cret" not in said


def test_a_server_that_is_not_there_is_an_error(store):
    assert (
        "127.0.0.1" in run("ship", "--db", store, "--to", f"http://127.0.0.1:{free_port()}", status=2).stderr
    )
    assert "not both" in run("kpi", "--db", store, "--from", "http://127.0.0.1:1", status=2).stderr
