"""A server that fails after it has sent its status and some rows."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from harness import run

CAUSE = "Code: 241. DB::Exception: Memory limit exceeded"
ROW = '{"probe":"a","id":1,"rule":"qos.5qi","severity":"high","level":3,"time_ns":1,"last_time_ns":1}\n'


@pytest.fixture
def url(request):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["content-length"]))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(request.param.encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize(
    "url",
    [
        ROW + CAUSE + "\n",
        ROW + CAUSE,
        ROW + f'{{"exception": "{CAUSE}"}}\n',
        ROW + f'{{"exception": "{CAUSE}"}}',
        ROW + ROW[:30] + CAUSE + "\n",
        ROW + f"\r\n__exception__\r\nabcdefgh\r\n{CAUSE}\n48 abcdefgh\r\n__exception__\r\n",
    ],
    indirect=True,
    ids=["text", "unended-text", "json", "unended-json", "within-a-row", "tagged"],
)
def test_an_exception_in_the_middle_of_an_answer_is_no_row(url):
    done = run("findings", "--from", url, "--format", "jsonl", status=2)
    assert CAUSE in done.stderr and done.stdout == ""


@pytest.mark.parametrize("url", [CAUSE + "\n"], indirect=True)
def test_a_statement_that_fails_after_its_status_is_not_taken_as_done(url, store):
    assert CAUSE in run("ship", "--db", store, "--to", url, status=2).stderr
