"""JSON lines, syslog and the webhook, against servers on loopback."""

import json
import re
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

from harness import DEMO_INPUTS, rows, run
from live import free_port

from pcaps.generator.roamer import Roamer, profile

DEMO_REPLAY = ["watch", "--replay", *DEMO_INPUTS, "--probe", "border-1"]
HOSTILE = 'a"b]c\\d|e=f\n<13>1 forged\x1b[2J'


class Hook(HTTPServer):
    """Answers with the given statuses, then with 200."""

    def __init__(self, *statuses):
        self.requests, self.statuses = [], list(statuses)

        class Handler(BaseHTTPRequestHandler):
            def do_POST(request):
                status = self.statuses.pop(0) if self.statuses else 200
                body = json.loads(request.rfile.read(int(request.headers["content-length"])))
                self.requests.append((status, body, request.headers, time.monotonic()))
                request.send_response(status)
                request.end_headers()

        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/secret-path"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    @property
    def delivered(self):
        return [
            each["id"] for status, body, _, _ in self.requests if status == 200 for each in body["findings"]
        ]

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def hostile_inputs(bench, world):
    Roamer(world, 1).create(request={"dnn": HOSTILE})
    agreements = world.agreements()
    agreements["partners"][0]["name"] = HOSTILE
    return ["watch", "--replay", *bench.inputs(world, agreements=agreements)]


def over_udp(arguments, count, **options):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(10)
        run(*arguments, "--syslog", f"udp://127.0.0.1:{server.getsockname()[1]}", **options)
        return [server.recv(9999).decode() for _ in range(count)]


def test_json_lines_are_appended_as_printed(tmp_path):
    printed = rows(*DEMO_REPLAY, "--jsonl", tmp_path / "out.jsonl")
    assert len(printed) == 4 and printed == [json.loads(line) for line in (tmp_path / "out.jsonl").open()]


def test_text_and_csv_are_printed_too():
    assert "ARP priority 3 on 5QI 9" in run(*DEMO_REPLAY).stdout
    assert run(*DEMO_REPLAY, "--format", "csv").stdout.count("\n") == 5


def test_syslog_has_the_fields_as_structured_data():
    first = over_udp([*DEMO_REPLAY, "--alert-on", "high"], 3)[0]
    assert re.match(
        r'<131>1 2026-06-01T10:00:03.018200Z border-1 roamtap \d+ qos.arp-priority \[finding@32473 id="\d+" ',
        first,
    )
    assert ' subscriber="imsi-999700000000123" ' in first and first.endswith(
        "] ARP priority 3 on 5QI 9; the agreement allows 14 to 15"
    )


def test_text_from_the_wire_stays_text_in_syslog(bench, world):
    [message] = over_udp(hostile_inputs(bench, world), 1, cwd=bench.folder)
    data = re.fullmatch(r'[^[]*\[finding@32473((?: \w+="(?:[^"\\\]]|\\["\\\]])*")+)\] [ -~]*', message)[1]
    assert r' partner="a\"b\]c\\d|e=f\\x0a<13>1 forged\\x1b[2J"' in data


def test_text_from_the_wire_stays_text_in_cef(bench, world):
    [message] = over_udp([*hostile_inputs(bench, world), "--syslog-format", "cef"], 1, cwd=bench.folder)
    *header, extension = re.match(r".* - " + r"((?:[^|\\]|\\[|\\])*)\|" * 7 + "([ -~]*)$", message).groups()
    assert header[:3] == ["CEF:0", "roamtap", "roamtap"] and header[6].isdigit()
    keys = re.findall(r"(\w+)(?<!\\)=", extension)
    assert (
        "e" not in keys
        and len(keys) == len(set(keys))
        and r"cs1=a" in extension
        and r"|e\=f\\x0a" in extension
    )


def test_syslog_over_tcp_gets_after_a_restart_what_it_missed(tmp_path):
    port = free_port()
    arguments = [*DEMO_REPLAY, "--db", tmp_path / "live.db", "--syslog", f"tcp://127.0.0.1:{port}"]
    assert "did not receive the findings after #0" in run(*arguments).stderr
    with socket.create_server(("127.0.0.1", port)) as server:
        run(*arguments)
        stream, rules = server.accept()[0].makefile("rb").read(), []
    while stream:
        size, stream = stream.split(b" ", 1)
        rules.append(stream.split()[5].decode())
        stream = stream[int(size) :]
    assert rules == ["tls.sni-missing", "qos.arp-priority", "n32.plmn-mismatch", "gtpu.unknown-teid"]


def test_syslog_to_a_local_socket(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as server:
        server.bind(str(tmp_path / "log"))
        run(*DEMO_REPLAY, "--syslog", tmp_path / "log")
        assert server.recv(9999).startswith(b"<132>1 ")


def test_a_webhook_is_tried_again_and_has_each_finding_once(monkeypatch):
    monkeypatch.setenv("ROAMTAP_WEBHOOK_AUTHORIZATION", "Bearer token")
    with Hook(503, 429) as hook:
        done = run(*DEMO_REPLAY, "--format", "jsonl", "--webhook", hook.url, "--webhook-rate", 600)
    assert hook.delivered == [json.loads(line)["id"] for line in done.stdout.splitlines()]
    assert (
        hook.requests[0][1]["probe"] == "border-1" and hook.requests[0][2]["authorization"] == "Bearer token"
    )
    assert "answered 503" in done.stderr and "works again" in done.stderr and "secret-path" not in done.stderr


def test_what_a_webhook_refuses_for_good_is_told_of():
    with Hook(*[400] * 4) as hook:
        assert "findings were not delivered" in run(*DEMO_REPLAY, "--webhook", hook.url).stderr


def test_a_flood_is_batched_within_the_rate(bench, world):
    for number in range(1, 251):
        Roamer(world, number).create(profile(arp=3))
    with Hook() as hook:
        run(
            "watch",
            "--replay",
            *bench.inputs(world),
            "--webhook",
            hook.url,
            "--webhook-rate",
            120,
            cwd=bench.folder,
        )
    times = [each[3] for each in hook.requests]
    assert len(set(hook.delivered)) == len(hook.delivered) == 250
    assert min(later - earlier for earlier, later in zip(times, times[1:])) >= 0.5
