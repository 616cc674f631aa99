"""Listings on a terminal of 80 columns."""

import fcntl
import os
import struct
import subprocess
import termios
from contextlib import suppress

import pytest
from harness import PROGRAM, run


def on_terminal(*arguments):
    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    text = b""
    with subprocess.Popen([PROGRAM, *arguments], stdout=terminal, env={**os.environ, "NO_COLOR": "1"}):
        os.close(terminal)
        with suppress(OSError):  # the program has closed the terminal
            while chunk := os.read(screen, 4096):
                text += chunk
    os.close(screen)
    return text.decode()


@pytest.mark.parametrize("command", ["kpi", "sessions", "peers", "findings"])
def test_each_line_fits_and_no_value_is_lost(store, command):
    narrow, wide = on_terminal(command, "--db", store), run(command, "--db", store).stdout
    too_long = [line for line in narrow.splitlines() if len(line) > 80]
    assert [line for line in too_long if "demo.pcap" not in line] == []  # its path may have any length
    assert max(map(len, wide.splitlines())) > 80
    assert set(wide.split("\n", 1)[1].split()) - {"-"} <= set(narrow.split())
