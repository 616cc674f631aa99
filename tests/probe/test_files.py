"""Every form of capture file gives the findings of the plain one."""

import gzip
import struct
import subprocess

import pytest
from harness import DEMO_INPUTS, needs, rows, run
from pcaps.generator.capture import Pcapng, ethernet, pcap
from pcaps.generator.demo import demo
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

SETTINGS = ["--keylog", "keys.log", "--agreements", "agreements.yaml"]
WORLD = demo()
PACKETS = WORLD.wire.packets


def essence(audit, with_frames=True):
    return [
        (
            each["rule"],
            each["subscriber"],
            each["time"],
            each["count"],
            with_frames and [item["frame"] for item in each["evidence"]],
        )
        for each in audit.findings
    ]


@pytest.fixture
def plain(bench):
    audit = bench.audit(WORLD)
    assert len(audit.faults) == 4
    return audit


def mixed_pcapng(order, secrets_first):
    file = Pcapng(order)
    file.interface(1)
    file.interface(101)
    file.secrets("".join(WORLD.wire.key_log) * secrets_first)
    for index, (time, packet) in enumerate(PACKETS):
        file.packet(time, packet if index % 2 else ethernet(packet), index % 2)
    file.secrets("".join(WORLD.wire.key_log) * (not secrets_first))
    return bytes(file.data)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("nanoseconds", [False, True])
def test_pcap_in_either_byte_order_and_resolution(bench, plain, order, nanoseconds):
    assert essence(
        bench.audit(WORLD, capture=pcap(PACKETS, order=order, nanoseconds=nanoseconds))
    ) == essence(plain)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("secrets_first", [True, False])
def test_pcapng_with_two_link_types_and_its_own_secrets(bench, plain, order, secrets_first):
    assert essence(bench.audit(WORLD, capture=mixed_pcapng(order, secrets_first), keys=False)) == essence(
        plain
    )


def test_gzip_in_several_members(bench, plain):
    data = pcap(PACKETS)
    assert essence(
        bench.audit(WORLD, capture=gzip.compress(data[:1001]) + gzip.compress(data[1001:]))
    ) == essence(plain)


@needs("zstd")
def test_zstd_on_standard_input(bench, plain):
    packed = subprocess.run(["zstd", "-c"], input=pcap(PACKETS), capture_output=True).stdout
    assert essence(bench.audit_files("-", *SETTINGS, stdin=packed)) == essence(plain)


def test_files_joined_with_cat(bench, plain):
    assert essence(bench.audit(WORLD, capture=pcap(PACKETS[:70]) + pcap(PACKETS[70:], order=">"))) == essence(
        plain
    )


def test_a_directory_is_merged_by_time_and_its_other_files_are_passed_over(bench, plain):
    (bench.folder / "taps/deeper").mkdir(parents=True)
    (bench.folder / "taps/z.pcap").write_bytes(pcap(PACKETS[0:100:2]))
    (bench.folder / "taps/deeper/m").write_bytes(gzip.compress(pcap(PACKETS[1:100:2])))
    (bench.folder / "taps/a.pcap").write_bytes(pcap(PACKETS[100:]))
    (bench.folder / "taps/notes.txt").write_text("from the east tap")
    audit = bench.audit_files("taps", *SETTINGS)
    assert essence(audit, False) == essence(plain, False)
    assert audit.of("gtpu.unknown-teid")[0]["evidence"] == [
        {"file": "taps/a.pcap", "frame": plain.of("gtpu.unknown-teid")[0]["evidence"][0]["frame"] - 100}
    ]


@pytest.mark.parametrize(
    "cut",
    [pcap(PACKETS)[:-7], gzip.compress(pcap(PACKETS))[:-30], mixed_pcapng("<", True)[:-30]],
    ids=["pcap", "gzip", "pcapng"],
)
def test_a_file_cut_off_is_used_up_to_there(bench, cut):
    done = run("audit", *bench.inputs(WORLD, capture=cut), cwd=bench.folder)
    assert "warning: capture.pcap: cut off after frame" in done.stderr
    assert "qos.arp-priority" in done.stdout and "coverage.gap" in done.stdout


def test_a_damaged_file_gives_its_findings_and_exit_2(bench):
    good = pcap(PACKETS[:120])
    done = run(
        "audit",
        *bench.inputs(WORLD, capture=good + struct.pack("<IIII", 1, 1, 2**31, 9)),
        cwd=bench.folder,
        status=2,
    )
    assert f"capture.pcap: at byte {len(good)}, after frame 120: a packet claims" in done.stderr
    assert "qos.arp-priority" in done.stdout


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "empty"),
        (b"hello, world", "not a pcap or pcapng capture: byte 0"),
        (gzip.compress(b"hello", mtime=0), "not a pcap"),
        (b"\x1f\x8bxxxxxxxxxx", "gzip data is damaged"),
        (pcap([])[:10], "header is cut off"),
    ],
)
def test_what_is_no_capture_is_refused_before_a_store_is_made(bench, content, cause):
    (bench.folder / "x").write_bytes(content)
    done = run("audit", "x", "--db", "store.db", cwd=bench.folder, status=2)
    assert done.stderr.startswith("roamtap: x: ") and cause in done.stderr
    assert not (bench.folder / "store.db").exists()


def test_a_capture_without_packets_is_no_error(bench):
    assert "holds no packets" in run("audit", *bench.inputs(WORLD, capture=pcap([])), cwd=bench.folder).stderr


def test_the_snap_length_is_a_notice_and_g_pdus_still_count(bench, plain):
    audit = bench.audit(WORLD, capture=pcap(PACKETS, snap=200))
    assert "coverage.truncated" in audit.notices and "coverage.truncated" not in plain.notices
    assert audit.stats["g_pdus_matched"] == plain.stats["g_pdus_matched"]


@needs("editcap")
@pytest.mark.parametrize("form", ["snoop", "netmon2", "erf"])
def test_other_formats_open_through_libwiretap(tmp_path, form):
    world = demo()
    world.write(tmp_path)
    if form == "erf":  # which editcap does not make of Ethernet
        frames = [(time, ethernet(packet)) for time, packet in world.wire.packets]
        records = [
            struct.pack("<Q", (time << 32) // 10**9)
            + struct.pack(">BBHHH2x", 2, 4, len(frame) + 18, 0, len(frame))
            + frame
            for time, frame in frames
        ]
        (tmp_path / "capture").write_bytes(b"".join(records))
    else:
        subprocess.run(["editcap", "-F", form, tmp_path / "capture.pcap", tmp_path / "capture"], check=True)
    brief = lambda findings: [
        (each["rule"], each["subscriber"], each["count"]) for each in findings
    ]  # noqa: E731
    assert brief(rows("audit", "capture", *SETTINGS, cwd=tmp_path)) == brief(rows("audit", *DEMO_INPUTS))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: b"\xef\xbb\xbf" + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("# clés de l’été\n" + text.replace("\n", " \t\n")).encode("cp1252"),
        lambda text: text.replace("\n", "\r").swapcase().encode(),
    ],
    ids=["bom", "utf-16", "windows-1252", "cr and case"],
)
def test_a_key_log_however_it_was_saved(bench, plain, save):
    (bench.folder / "keys.log").write_bytes(save("".join(WORLD.wire.key_log)))
    assert essence(bench.audit_files("capture.pcap", *SETTINGS)) == essence(plain)


def test_neighbours_out_of_time_order(bench, plain):
    swapped = [packet for pair in zip(PACKETS[1::2], PACKETS[::2]) for packet in pair]
    assert bench.audit(WORLD, capture=pcap(swapped)).faults == plain.faults


def test_a_later_capture_joined_before_an_earlier_one(bench, plain):
    later = World(seed=7)
    later.wire.now += 3600 * 10**9
    Roamer(later.start(), 900).live(profile(arp=3))
    later.wire.key_log += WORLD.wire.key_log
    audit = bench.audit(later, capture=pcap(later.wire.packets) + pcap(PACKETS))
    assert [each for each in essence(audit, False) if each[1] != "imsi-999700000000900"] == essence(
        plain, False
    )
    assert len(audit.of("qos.arp-priority")) == 2
