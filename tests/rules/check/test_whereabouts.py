"""Where a subscriber is: requests from elsewhere, and travel."""

import pytest
from border import TITLES, Border, blamed
from harness import rows, run

from pcaps.generator.abroad import (
    AT_SEA,
    AUSTRALIA,
    FRANCE,
    FRANCE_TOO,
    GERMANY,
    NOTIFY,
    PURGE,
    ROAMING_NOT_ALLOWED,
    Abroad,
)
from pcaps.generator.gtpc import tbcd
from pcaps.generator.mobility import AUTHENTICATE, UPDATE_LOCATION, ber, result
from pcaps.generator.network import Network
from pcaps.generator.roamer import Roamer

TRAVEL, NOT_THERE = "subscriber.impossible-travel", "subscriber.not-there"


@pytest.fixture
def world():
    return Abroad(FRANCE, FRANCE_TOO, GERMANY, AUSTRALIA, AT_SEA)


def test_ten_minutes_from_france_to_australia(bench, world):
    world.arrive(FRANCE)
    world.wire.wait(600)
    world.arrive(AUSTRALIA)
    finding = bench.audit(world).only(TRAVEL)
    assert (finding["partner"], finding["outcome"], finding["count"]) == ("Dorado", "accepted", 2)
    assert "in Australia, 10 minutes after it was seen with Borealis in France" in finding["summary"]


@pytest.mark.parametrize(
    "then, hours",
    [(AUSTRALIA, 20), (GERMANY, 0), (FRANCE_TOO, 0), (AT_SEA, 0)],
    ids=["by air", "border town", "same country", "ship"],
)
def test_travel_that_is_possible(bench, world, then, hours):
    world.arrive(FRANCE)
    world.wire.wait(1 + hours * 3600)
    world.arrive(then)
    assert bench.audit(world).faults == set()


def test_a_partner_with_cells_on_aircraft_has_no_place(bench, world):
    world.terms_of[AUSTRALIA] = {"moving_cells": True}
    for partner in FRANCE, AUSTRALIA, GERMANY:
        world.arrive(partner)
    assert bench.audit(world).faults == set()


@pytest.mark.parametrize("plmn, faults", [("505-92", {TRAVEL}), ("208-93", set())])
def test_a_group_is_where_its_serving_plmn_is(bench, plmn, faults):
    group = Network("Group", ("208-93", "505-92"), "198.18.9.")
    world = Abroad(GERMANY, group)
    world.arrive(group, plmn=plmn)
    world.arrive(GERMANY)
    assert bench.audit(world).faults == faults


def test_the_network_that_the_subscriber_never_left_is_not_accused(bench, world):
    for partner in FRANCE, AUSTRALIA:
        world.arrive(partner)
        world.wire.wait(600)
    world.s6a(FRANCE, NOTIFY)
    world.arrive(FRANCE)
    assert bench.audit(world).only(TRAVEL)["partner"] == "Dorado"


@pytest.mark.parametrize(
    "command, result", [(UPDATE_LOCATION, ROAMING_NOT_ALLOWED), (UPDATE_LOCATION, None), (AUTHENTICATE, 2001)]
)
def test_only_an_accepted_registration_gives_a_place(bench, world, command, result):
    world.s6a(FRANCE, command, result=result)
    world.wire.wait(600)
    world.s6a(GERMANY, PURGE)
    world.arrive(AUSTRALIA)
    assert bench.audit(world).faults == set()


@pytest.mark.parametrize(
    "sender, faults", [(GERMANY, {NOT_THERE}), (FRANCE_TOO, {NOT_THERE}), (FRANCE, set())]
)
def test_a_purge(bench, world, sender, faults):
    world.arrive(FRANCE)
    world.wire.wait(600)
    world.s6a(sender, PURGE)
    audit = bench.audit(world)
    assert audit.faults == faults
    assert all(
        (each["partner"], each["expected"]) == (sender.name, "Borealis") for each in audit.of(NOT_THERE)
    )


@pytest.mark.parametrize("seconds, faults", [(5, set()), (600, {NOT_THERE})])
def test_the_old_network_may_send_only_around_the_move(bench, world, seconds, faults):
    world.arrive(FRANCE)
    world.arrive(GERMANY)
    world.wire.wait(seconds)
    world.s6a(FRANCE, NOTIFY)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "leave", [lambda world: world.cancel(FRANCE), lambda world: world.s6a(FRANCE, PURGE)]
)
def test_a_subscriber_that_has_left_is_not_known_to_be_anywhere(bench, world, leave):
    world.arrive(FRANCE)
    world.wire.wait(600)
    leave(world)
    world.s6a(GERMANY, NOTIFY)
    assert bench.audit(world).faults == set()


def test_a_registration_in_5g_counts_in_4g(bench, world):
    Roamer(world.start(), 1).register()
    world.wire.wait(600)
    world.s6a(GERMANY, PURGE)
    world.arrive(AUSTRALIA)
    assert bench.audit(world).faults == {NOT_THERE, TRAVEL}


@pytest.mark.parametrize(
    "stopped, sender, command, faults",
    [
        (600, AUSTRALIA, UPDATE_LOCATION, [TRAVEL]),
        (600, AUSTRALIA, PURGE, [NOT_THERE]),
        (10, GERMANY, PURGE, [NOT_THERE]),
        (10, FRANCE_TOO, PURGE, []),
        (600, GERMANY, PURGE, []),
    ],
)
def test_a_place_outlives_a_restart_unless_a_move_could_have_been_missed(
    bench, world, stopped, sender, command, faults
):
    def watch():
        run("watch", "--db", "live.db", "--replay", *bench.inputs(world, keys=False), cwd=bench.folder)
        world.wire.packets.clear()

    world.arrive(FRANCE)
    watch()
    world.wire.wait(stopped)
    world.s6a(sender, command)
    watch()
    found = rows("findings", "--db", bench.folder / "live.db")
    assert [each["rule"] for each in found if each["severity"] != "info"] == faults


@pytest.mark.parametrize("registers, blame", [(False, [(NOT_THERE, None, "Transit")]), (True, [])])
def test_a_purge_from_a_global_title_that_no_agreement_lists(bench, registers, blame):
    border, imsi = Border(), ber(4, tbcd("001010000000001"))
    for title in [TITLES["Borealis"]] + ["4477"] * registers:
        border.ask_hlr(title, 2, ber(0x30, imsi), result())
        border.wire.wait(100)
    border.ask_hlr("4477", 67, ber(0xA3, imsi), result())
    audit = bench.audit(border)
    assert (blamed(audit), "coverage.unchecked" in audit.notices) == (blame, registers)
