"""Drives the real TUI in tmux, and reads its screen."""

import shlex
import subprocess
import time

import pytest
from harness import DEMO_INPUTS, PROGRAM, needs, run
from pcaps.generator.network import AURORA, Network
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

pytestmark = needs("tmux")


class Terminal:
    def __init__(self, folder):
        self.folder = folder

    def tmux(self, *arguments):
        return subprocess.run(
            ["tmux", "-u", "-f", "/dev/null", "-S", self.folder / "tmux", *arguments],
            capture_output=True,
            text=True,
            cwd=self.folder,
        ).stdout

    def start(self, *arguments, environment="LC_ALL=C.UTF-8", size=(130, 36)):
        command = (
            f"env {environment} {shlex.join(map(str, [PROGRAM, 'tui', *arguments]))}; echo exit $?; sleep 60"
        )
        self.tmux("new-session", "-d", "-x", str(size[0]), "-y", str(size[1]), command)

    def press(self, *keys):
        self.tmux("send-keys", *keys)

    def expect(self, *texts, without=()):
        for _ in range(300):
            screen = self.tmux("capture-pane", "-p")
            if all(text in screen for text in texts) and not any(text in screen for text in without):
                return screen
            time.sleep(0.05)
        pytest.fail(f"wanted {texts} without {without} on:\n{screen}")


@pytest.fixture
def terminal(tmp_path):
    terminal = Terminal(tmp_path)
    yield terminal
    terminal.tmux("kill-server")


def test_list_detail_and_filter(terminal):
    terminal.start(*DEMO_INPUTS)
    terminal.expect(
        "4 findings", "tls.sni-missing", "ARP priority 3 on 5QI 9", "Expected    14-15", "What to do"
    )
    terminal.press("j")
    terminal.expect("Seen        001-001")
    terminal.press("/", "rule:qos severity>=high", "Enter")
    terminal.expect("1 finding with rule:qos", without=["tls.sni-missing"])
    terminal.press("Enter", "G")
    terminal.expect('"priorityLevel": 3', "Esc back")
    terminal.press("Escape")
    terminal.expect("/ filter")
    terminal.press("/", "C-u", "severity:grave", "Enter")
    terminal.expect("severity cannot be 'grave'")
    terminal.press("C-u", "Enter", "?")
    terminal.expect("4 findings", "filter the list")
    terminal.press("q")
    terminal.expect("exit 0")


@pytest.mark.parametrize("environment", ["LC_ALL=C.UTF-8", "LC_ALL=C TERM=vt100 NO_COLOR=1"])
def test_it_survives_a_tiny_terminal(terminal, environment):
    terminal.start(*DEMO_INPUTS, environment=environment)
    terminal.expect("qos.arp-priority")
    terminal.tmux("resize-window", "-x", "20", "-y", "5")
    terminal.press("G")
    terminal.expect(">medium")
    terminal.press("Enter", "j", "?", "q")
    terminal.expect("exit 0")


def test_it_shows_what_is_added_to_the_store_and_obeys_none_of_it(terminal, bench):
    run("audit", *DEMO_INPUTS, "--db", bench.folder / "store.db")
    terminal.start("store.db")
    terminal.expect("4 findings")
    world = World(AURORA, Network("É\x1b[2J", ("999-70",), "203.0.113."), seed=2).start()
    Roamer(world, 1).live(profile(arp=3))
    run("audit", *bench.inputs(world), "--db", "store.db", cwd=bench.folder)
    terminal.expect("5 findings", "É\\x1b[2J")
