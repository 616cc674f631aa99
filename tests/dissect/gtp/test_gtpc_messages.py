"""GTP-C's messages beyond the creation and the end of a session."""

import re
import struct

import pytest
from harness import needs, tshark

from pcaps.generator import gtpc
from pcaps.generator.capture import UDP, udp
from pcaps.generator.gtpc import EpcRoamer, GprsRoamer, bearer, bearer_qos, ie, plmn_octets, v1_ie


def gtp_messages(bench, world):
    return [each for each in bench.messages(world) if each["protocol"].startswith("gtp")]


def words(name):
    return set(
        re.sub(
            "acknowledgement|acknowledge",
            "",
            name.lower().replace("routeing", "routing").replace("headers", "header"),
        ).split()
    )


@needs("tshark")
@pytest.mark.parametrize("kind_of_roamer, protocol", [(GprsRoamer, "gtp"), (EpcRoamer, "gtpv2")])
def test_every_message_has_wiresharks_name(bench, world, kind_of_roamer, protocol):
    roamer = kind_of_roamer(world, 1)
    for kind in range(1, 240):
        roamer.send(roamer.serving[0], "198.51.100.41", roamer.encode(kind, 0, b""))
    ours = {
        each["frame"]: each["name"] for each in gtp_messages(bench, world) if " message " not in each["name"]
    }
    theirs = {
        int(frame[0]): info[0]
        for frame, info in tshark(bench.folder / "capture.pcap", protocol, "frame.number", "_ws.col.Info")
    }
    optional = {"notification", "indication"}
    assert len(ours) > 35
    assert {
        name: theirs[frame]
        for frame, name in ours.items()
        if words(name) - optional != words(theirs[frame]) - optional
    } == {}


@pytest.mark.parametrize("kind", [64, 66, 68])
def test_a_command_that_fails(bench, world, kind):
    roamer = EpcRoamer(world, 1).connect()
    roamer.sequence |= 0x800000
    roamer.exchange(kind, bearer(5), cause=72)
    finding = bench.audit(world).only("gtpc.rejected")
    assert (finding["subscriber"], finding["observed"]) == (roamer.supi, "system failure (72)")


def test_a_command_that_a_bearer_request_answers_is_a_success(bench, world):
    roamer = EpcRoamer(world, 1).connect()
    roamer.sequence |= 0x800000
    roamer.send(
        roamer.serving[0],
        roamer.gateway[0],
        gtpc.message(64, roamer.gateway[1], roamer.sequence + 1, bearer(5)),
    )
    roamer.exchange(97, bearer(5, bearer_qos()), from_home=True)
    world.wire.wait(60)
    world.n4.heartbeat()
    [row] = [each for each in bench.audit(world).listing("kpi") if each["procedure"] == "bearer command"]
    assert (row["attempts"], row["causes"]) == (1, [])


@pytest.mark.parametrize("arp, faults", [(3, set()), (1, {"qos.arp-priority"})])
def test_a_context_that_the_ggsn_asks_for(bench, world, arp, faults):
    roamer = GprsRoamer(world, 1).activate()
    roamer.exchange(22, v1_ie(20, b"\5") + v1_ie(135, gtpc.r99_profile(arp)), from_home=True)
    assert bench.audit(world).faults == faults


def test_a_response_to_port_2123_finds_its_request(bench, world):
    roamer = EpcRoamer(world, 1).connect()
    serving, gateway = roamer.serving, roamer.gateway
    world.wire.send(
        serving[0], gateway[0], UDP, udp(40000, 2123, roamer.encode(gtpc.MODIFY, gateway[1], b""))
    )
    roamer.send(gateway[0], serving[0], roamer.encode(gtpc.MODIFY + 1, serving[1], roamer.cause(73)))
    assert bench.audit(world).only("gtpc.rejected")["subscriber"] == roamer.supi


@pytest.mark.parametrize(
    "area, cell, faults",
    [
        ("001-01", "001-01", set()),
        ("001-01", "001-09", set()),
        ("001-09", "001-01", {"gtpc.plmn-mismatch"}),
        ("001-01", "208-01", {"gtpc.plmn-mismatch"}),
    ],
)
def test_a_cell_may_be_of_a_shared_radio_network(bench, world, area, cell, faults):
    EpcRoamer(world, 1).connect(
        request=ie(86, b"\x18", plmn_octets(area), bytes(2), plmn_octets(cell), bytes(4))
    )
    assert bench.audit(world).faults == faults


def test_of_two_imsis_the_first_counts_as_it_does_for_the_receiver(bench, world):
    EpcRoamer(world, 1).connect(request=ie(1, gtpc.tbcd("208010000000001")))
    assert bench.audit(world).only("gtpc.plmn-mismatch")["subscriber"] == "imsi-208010000000001"


def test_a_broken_bearer_context_does_not_hide_the_next(bench, world):
    broken = ie(93, ie(73, b"\6"), bearer_qos()[:-3])
    EpcRoamer(world, 1).connect().exchange(
        gtpc.CREATE_BEARER, broken + bearer(0, bearer_qos(1, 2)), from_home=True
    )
    audit = bench.audit(world)
    assert (audit.faults, audit.notices) == ({"qos.arp-priority"}, {"coverage.unread"})


@pytest.mark.parametrize(
    "second_extension, observed", [(0x01, "260 Mbps"), (0x3E, "510 Mbps"), (0xF6, "10 Gbps")]
)
def test_the_highest_rates_of_a_qos_profile(bench, world, second_extension, observed):
    roamer = GprsRoamer(world, 1).activate()
    profile = gtpc.r99_profile(rate=0xFE) + bytes([0, 0xFA, 0, 0, 0, second_extension, 0, 0, 0])
    roamer.exchange(18, v1_ie(20, b"\5") + v1_ie(135, profile), from_home=True)
    assert bench.audit(world).only("qos.ambr")["observed"] == f"Session AMBR {observed} down"


def test_a_password_in_the_extended_options_is_not_stored(bench, world):
    pap = b"\1\1\0\x14\4user\x0athe secret"
    EpcRoamer(world, 1).connect(request=ie(197, b"\x80", struct.pack("!HB", 0xC023, len(pap)), pap))
    stored = b"".join(path.read_bytes() for path in bench.audit(world).folder.glob("store.db*"))
    assert (b"\4user\x0a**********" in stored, b"the secret" in stored) == (True, False)
