"""Drives the real TUI in tmux, and reads its screen."""

import shlex
import subprocess
import time

import pytest
from harness import PROGRAM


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

    def start(self, *arguments, program=PROGRAM, environment="LC_ALL=C.UTF-8", size=(130, 36)):
        command = (
            f"env {environment} {shlex.join(map(str, [program, 'tui', *arguments]))}; echo exit $?; sleep 60"
        )
        self.tmux("new-session", "-d", "-x", str(size[0]), "-y", str(size[1]), command)

    def press(self, *keys):
        self.tmux("send-keys", *keys)

    def expect(self, *texts, without=()):
        for _ in range(400):
            screen = self.tmux("capture-pane", "-p")
            if all(text in screen for text in texts) and not any(text in screen for text in without):
                return screen
            time.sleep(0.05)
        pytest.fail(f"wanted {texts} without {without} on:\n{screen}")
