"""A large file is mapped, and may change while it is read."""

import json
import os
import subprocess

import pytest
from harness import PROGRAM
from pcaps.generator.capture import START, UDP, Pcapng, ethernet, ip, pcap, udp

QUERY = bytes(5) + b"\1" + bytes(6) + b"\x03sep\x04gprs\0\0\1\0\1"
COUNT = 7000


def packets(start=START):
    return [
        (start + 1000 * n, ip("10.0.0.1", "10.0.0.2", UDP, udp(1024 + n, 53, QUERY), n) + bytes(1400))
        for n in range(COUNT)
    ]


def as_pcapng(packets):
    capture = Pcapng()
    capture.interface(1)
    for time, packet in packets:
        capture.packet(time, ethernet(packet))
    return capture.data


def list_while(path, change):
    """The listing fills its pipe, so the program waits early in the file until the change is made."""
    command = [PROGRAM, "messages", path, "--format", "jsonl"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as process:
        first = b""
        while len(first) < 100_000:  # past the start, which is read and not mapped
            first += process.stdout.read(4096)
        change()
        rest, errors = process.communicate(timeout=60)
    return process.returncode, [json.loads(line) for line in (first + rest).splitlines()], errors.decode()


@pytest.mark.parametrize("size", [0, 2_000_001, 8_000_000])
@pytest.mark.parametrize("form", [pcap, as_pcapng])
def test_a_file_that_is_cut_gives_an_error(tmp_path, form, size):
    path = tmp_path / "large"
    path.write_bytes(form(packets()))
    status, listed, errors = list_while(path, lambda: os.truncate(path, size))
    assert status == 2 and "was cut or replaced" in errors and 0 < len(listed) < COUNT


def test_a_file_that_is_written_anew_gives_an_error(tmp_path):
    path = tmp_path / "large"
    path.write_bytes(pcap(packets()))
    status, _, errors = list_while(path, lambda: path.write_bytes(pcap(packets(START + 10**9))))
    assert status == 2 and "was cut or replaced" in errors


def test_a_file_that_grows_is_read_to_its_new_end(tmp_path):
    path, whole = tmp_path / "large", pcap(packets())
    path.write_bytes(whole[:3_000_007])

    def grow():
        with path.open("ab") as file:
            file.write(whole[3_000_007:])

    status, listed, errors = list_while(path, grow)
    assert (status, len(listed), errors) == (0, COUNT, "")
