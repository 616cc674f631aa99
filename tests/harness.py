"""Runs roamtap as a user does."""

import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("ROAMTAP", ROOT / "build/roamtap")).resolve()
SHARED = ROOT.parent / "shared"
CORPUS = SHARED / "corpus"
DEMO = ROOT / "pcaps/demo"
DEMO_INPUTS = [DEMO / "demo.pcap", "--keylog", DEMO / "demo.keys", "--agreements", DEMO / "agreements.yaml"]
SANITIZER_STATUS = 99

os.environ["ASAN_OPTIONS"] = os.environ["TSAN_OPTIONS"] = os.environ[
    "UBSAN_OPTIONS"
] = f"exitcode={SANITIZER_STATUS}"

needs_shared = pytest.mark.skipif(not CORPUS.is_dir(), reason="the shared corpus is not beside the checkout")


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {', '.join(programs)}")


def run(*arguments, status=0, cwd=None, stdin=b""):
    done = subprocess.run(
        [PROGRAM, *map(str, arguments)], input=stdin, capture_output=True, cwd=cwd, timeout=120
    )
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert done.returncode in (status if isinstance(status, tuple) else (status,)), done.stderr
    return done


def rows(*arguments, **options):
    return [json.loads(line) for line in run(*arguments, "--format", "jsonl", **options).stdout.splitlines()]


def query(path, sql):
    with closing(sqlite3.connect(path, timeout=30)) as db, db:
        return db.execute(sql).fetchall()


def scenarios():
    """Each shared scenario's folder and expectations."""
    paths = sorted((SHARED / "scenarios").rglob("expected.json"))
    return [(path.parent, json.loads(path.read_text())) for path in paths]


def tshark(capture, display_filter, *fields, options=()):
    """For each frame, a list of the values of each field."""
    command = [
        "tshark",
        "-r",
        capture,
        *options,
        "-Y",
        display_filter,
        "-T",
        "fields",
        "-E",
        "aggregator=\x01",
    ]
    out = subprocess.run(command + [f"-e{field}" for field in fields], capture_output=True, text=True).stdout
    return [
        [cell.split("\x01") if cell else [] for cell in line.split("\t")] for line in out.split("\n") if line
    ]


@dataclass
class Audit:
    folder: Path
    findings: list
    stats: dict

    @property
    def faults(self):
        return {each["rule"] for each in self.findings if each["severity"] != "info"}

    @property
    def notices(self):
        return {each["rule"] for each in self.findings if each["severity"] == "info"}

    def of(self, rule):
        return [each for each in self.findings if each["rule"] == rule]

    def only(self, rule):
        """The one finding above info, which must be of that rule."""
        assert [each["rule"] for each in self.findings if each["severity"] != "info"] == [rule], self.findings
        return self.of(rule)[0]

    def listing(self, command, *arguments):
        return rows(command, "--db", self.folder / "store.db", *arguments)


class Bench:
    """A folder in which worlds are written and audited."""

    def __init__(self, folder):
        self.folder = folder

    def inputs(self, world, capture=None, keys=True, agreements=True):
        """`capture` replaces the file's bytes; `agreements` is True, False or the file's content."""
        world.write(self.folder)
        if capture is not None:
            (self.folder / "capture.pcap").write_bytes(capture)
        if isinstance(agreements, dict):
            (self.folder / "agreements.yaml").write_text(json.dumps(agreements))
        return (
            ["capture.pcap"]
            + ["--keylog", "keys.log"] * keys
            + ["--agreements", "agreements.yaml"] * bool(agreements)
        )

    def audit_files(self, *arguments, **options):
        for stale in self.folder.glob("store.db*"):
            stale.unlink()
        findings = rows(
            "audit", *arguments, "--stats", "stats.json", "--db", "store.db", cwd=self.folder, **options
        )
        return Audit(self.folder, findings, json.loads((self.folder / "stats.json").read_text()))

    def audit(self, world, *arguments, **inputs):
        return self.audit_files(*self.inputs(world, **inputs), *arguments)

    def messages(self, world, **inputs):
        return rows("messages", *self.inputs(world, **inputs), cwd=self.folder)

    def http(self, world, **inputs):
        return [each for each in self.messages(world, **inputs) if each["protocol"].startswith("http")]
