"""trace and export."""

import subprocess

import pytest
from harness import needs, needs_shared, rows, run, scenarios, tshark
from pcaps.generator import gtpc
from pcaps.generator.jose import bearer
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

SUCI = "suci-0-999-70-0000-1-1-0a1b2c3d"


def trace(bench, identity, *arguments, **options):
    return run("trace", "--db", "store.db", identity, *arguments, cwd=bench.folder, **options)


@pytest.mark.parametrize(
    "identity",
    [
        "999700000000001",
        "imsi-999700000000001",
        SUCI,
        "+15550100001",
        "msisdn-15550100001",
        "490154203237518",
        "imeisv-4901542032375101",
        "100.64.0.1",
        "2001:db8:1::99",
        "0x20000001",
        "10000001",
    ],
)
def test_a_subscriber_is_found_by_each_of_its_identities(bench, world, identity):
    roamer = Roamer(world, 1)
    path = roamer.authenticate(SUCI)
    world.ask(world.visited, "ausf", "PUT", path, {"resStar": "00"}).respond(200, {"supi": roamer.supi})
    roamer.create(
        request={"gpsi": "msisdn-15550100001", "pei": "imeisv-4901542032375101"},
        response={"ueIpv6Prefix": "2001:db8:1::/64"},
    )
    Roamer(world, 2).live()
    bench.audit(world)
    ladder = trace(bench, identity).stdout
    assert ladder.startswith("imsi-999700000000001\n") and "000002" not in ladder
    assert [
        ladder.count(name) for name in ("Authenticate request", "Create request", "Establishment Request")
    ] == [1, 1, 1]


def test_a_refusal_is_in_words_and_a_stranger_is_an_error(bench, world):
    Roamer(world, 1).register(status=403, answer={"cause": "ROAMING_NOT_ALLOWED"})
    bench.audit(world)
    assert "403 ROAMING_NOT_ALLOWED, 0.2 ms" in trace(bench, "999700000000001").stdout
    assert "no subscriber" in trace(bench, "999700000000002", status=2).stderr


def test_an_address_that_was_given_out_twice_makes_no_mixed_capture(bench, world):
    for number in (1, 2):
        Roamer(world, number).create(response={"ueIpv4Address": "100.64.9.9"}).release()
        world.wire.wait(60)
    bench.audit(world)
    assert trace(bench, "100.64.9.9").stdout.count("Session: ") == 2
    assert "name one" in trace(bench, "100.64.9.9", "--pcap", "x.pcapng", status=2).stderr
    assert trace(
        bench, "100.64.9.9", "--since", "2026-06-01T10:00:30Z", "--pcap", "x.pcapng"
    ).stdout.startswith("imsi-999700000000002")


@needs("tshark")
@pytest.mark.parametrize("has_tls", [True, False])
def test_an_export_needs_no_capture_and_holds_no_one_else_and_no_secret(bench, has_tls):
    world = World(has_tls=has_tls).start()
    Roamer(world, 2).live()
    roamer = Roamer(world, 1)
    roamer.register(headers=bearer())
    roamer.live(profile(arp=2))
    finding = bench.audit(world).of("qos.arp-priority")[0]
    (bench.folder / "capture.pcap").unlink()
    run("export", "--db", "store.db", finding["id"], "-o", "one.pcapng", cwd=bench.folder)
    trace(bench, roamer.imsi, "--pcap", "all.pcapng")
    for path in (bench.folder / "one.pcapng", bench.folder / "all.pcapng"):
        [[comments]] = tshark(path, 'json.member_with_value == "priorityLevel:2"', "frame.comment")
        assert "qos.arp-priority" in "".join(comments) and "Expected: 14-15" in "".join(comments)
        assert tshark(path, "nas_5gs.sm.message_type == 0xc1", "frame.number") and not tshark(
            path, "_ws.malformed", "frame.number"
        )
        content = path.read_bytes()
        assert roamer.imsi.encode() in content and b"999700000000002" not in content
        assert b"Bearer" not in content and b"SECRET" not in content and path.stat().st_mode & 7 == 0


@needs("tshark")
def test_a_body_larger_than_a_packet_is_exported_whole(bench, world):
    Roamer(world, 1).create(profile(arp=2), response={"padding": ["x" * 1000] * 300, "last": "the end"})
    bench.audit(world)
    run("export", "--db", "store.db", 1, "-o", "out.pcapng", cwd=bench.folder)
    assert (
        len(
            tshark(
                bench.folder / "out.pcapng", "http2.type == 0 && http2.flags.end_stream == 1", "frame.number"
            )
        )
        == 2
    )
    assert b"the end" in (bench.folder / "out.pcapng").read_bytes()


def test_export_refuses_what_it_cannot_do(store):
    assert "no finding 9" in run("export", "--db", store, 9, status=2).stderr
    assert "not a finding's number" in run("export", "--db", store, "x", status=2).stderr
    assert "not written over" in run("export", "--db", store, 1, "-o", store, status=2).stderr
    assert len(rows("findings", "--db", store)) == 4


@needs_shared
@needs("tshark")
def test_wireshark_reads_the_export_of_every_scenario(tmp_path):
    """Those whose fault is that they are malformed are left out."""
    exports = []
    for number, (folder, expected) in enumerate(scenarios()):
        if not expected["must"]:
            continue
        store = tmp_path / f"{number}.db"
        firsts = {
            each["rule"]: each
            for each in reversed(rows("audit", *expected["arguments"], "--db", store, cwd=folder))
        }
        for rule, finding in firsts.items():
            if finding["severity"] != "info" and "malformed" not in rule:
                exports.append(tmp_path / f"{folder.name}-{rule}.pcapng")
                run("export", "--db", store, finding["id"], "-o", exports[-1])
    subprocess.run(["mergecap", "-a", "-w", tmp_path / "all", *exports], check=True)
    frames = tshark(tmp_path / "all", "frame", "frame.protocols", "frame.comment")
    assert len(frames) > len(exports) > 50
    assert [
        frame
        for frame in frames
        if "malformed" in frame[0][0] or frame[0][0] in ("exported_pdu", "exported_pdu:data")
    ] == []
    assert not tshark(tmp_path / "all", "_ws.malformed", "frame.comment")


@needs("tshark")
def test_several_findings_make_one_file_with_each_packet_once(bench, world):
    for number in (1, 2):
        Roamer(world, number).create(profile(arp=2, capability="MAY_PREEMPT"))
    Roamer(world, 3).create(profile(five_qi=8))
    ids = [each["id"] for each in bench.audit(world).listing("findings", "--rule", "qos.arp-*")]
    assert len(ids) == 4
    for name, choice in {
        "ids": ids[::-1],
        "list": [",".join(map(str, ids))],
        "filter": ["--rule", "qos.arp-*"],
    }.items():
        run("export", "--db", "store.db", *choice, "-o", name, cwd=bench.folder)
    assert len({(bench.folder / name).read_bytes() for name in ("ids", "list", "filter")}) == 1
    frames = tshark(bench.folder / "ids", "frame", "frame.time_epoch", "frame.comment")
    assert frames == sorted(frames) and ["".join(comment).count("Finding ") for _, comment in frames] == [
        0,
        2,
        0,
        2,
    ]
    assert (
        "no finding matches"
        in run("export", "--db", "store.db", "--rule", "tls", cwd=bench.folder, status=2).stderr
    )
    assert "name the findings" in run("export", "--db", "store.db", cwd=bench.folder, status=2).stderr


def test_it_says_how_many_packets_it_left_out_for_their_keys(bench, world):
    roamer = gtpc.EpcRoamer(world, 1)
    roamer.exchange(130, gtpc.ie(1, gtpc.tbcd(roamer.imsi)), gtpc.ie(107, bytes(40)))
    finding = bench.audit(world).only("gtpc.not-allowed")
    done = run("export", "--db", "store.db", finding["id"], "-o", "out.pcapng", cwd=bench.folder)
    assert "1 packet was left out, because it may hold keys" in done.stderr
