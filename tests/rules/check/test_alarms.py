"""Alarms that compare a partner with its own normal. The clock starts on a Monday at 10:00."""

import re
import socket

import pytest
from harness import query, rows, run

from pcaps.generator.mobility import AUTHENTICATE
from pcaps.generator.s6a_load import NO_ANSWER, TOO_BUSY, Border, Load

USUAL, NONE, ASKING = Load(), Load(rate=0), Load(is_home=False)
STEERED = Load(failing=0.6, cause=5004)


def audit(bench, border):
    return bench.audit_files(*border.write(bench.folder))


def replay(bench, border, *arguments):
    printed = rows(
        "watch", "--replay", *border.write(bench.folder), "--db", "live.db", *arguments, cwd=bench.folder
    )
    return [each for each in printed if each["severity"] != "info"]


def clock(time):
    return time and time[11:16]


def test_a_fall_in_success_names_the_cause_that_grew_and_clears(bench):
    busy = Load(rate=4, failing=1, cause=TOO_BUSY)
    border = Border().run(90, STEERED.but(rate=20, failing=0.3), USUAL)
    border.run(30, [STEERED.but(rate=12, failing=0.3), busy, busy], USUAL.but(rate=9))
    alarm = audit(bench, border.run(40, STEERED.but(rate=20, failing=0.3), USUAL)).only("alarm.success-rate")
    assert alarm["partner"] == alarm["sender"] == "Borealis" and alarm["subscriber"] is None
    assert "3004" in alarm["summary"] and "registration requests to Borealis" in alarm["summary"]
    assert 65 < int(alarm["expected"].rstrip("%")) < 75 and alarm["evidence"]
    assert "11:32" <= clock(alarm["time"]) <= "11:40" and "12:04" <= clock(alarm["cleared"]) <= "12:20"


def test_requests_that_get_no_answer_are_failures_and_no_silence(bench):
    border = Border().run(70, USUAL, USUAL).run(30, Load(failing=1, cause=NO_ANSWER), USUAL)
    alarm = audit(bench, border).only("alarm.success-rate")
    assert '"no answer"' in alarm["summary"] and alarm["sender"] == "Borealis" and alarm["cleared"] is None


def test_a_fault_that_comes_back_is_a_new_alarm(bench):
    border = Border().run(70, USUAL)
    for _ in range(2):
        border.run(15, Load(failing=0.8)).run(25, USUAL)
    assert [bool(each["cleared"]) for each in audit(bench, border).of("alarm.success-rate")] == [True, True]


@pytest.mark.parametrize(
    "phases",
    [
        pytest.param([(240, STEERED.but(rate=20))], id="steering"),
        pytest.param([(30, USUAL), (20, Load(failing=0.7))], id="no-hour-of-history"),
        pytest.param([(70, USUAL.but(rate=40)), (30, Load(rate=40, failing=0.08))], id="a-little-worse"),
        pytest.param(
            [(70, USUAL), (40, [USUAL, Load(rate=30, failing=1, subscribers=3)])], id="three-devices-retry"
        ),
        pytest.param([(70, USUAL), (30, Load(delay=0.1))], id="a-little-slower"),
        pytest.param([(150, [Load(delay=0.02), Load(delay=0.9)])], id="always-half-slow"),
        pytest.param([(70, USUAL), (6, NONE), (30, USUAL)], id="a-short-pause"),
        pytest.param([(70, USUAL), (60, Load(rate=2))], id="a-third-of-the-volume"),
        pytest.param([(300, Load(rate=0.1)), (120, NONE)], id="a-small-partner-pauses"),
        pytest.param([(1, Load(rate=100)), (29, NONE)] * 8, id="batches-every-half-hour"),
        pytest.param([(30, Load(rate=8 / 2**step)) for step in range(9)] + [(120, NONE)], id="evening"),
        pytest.param([(70, ASKING), (60, ASKING.but(rate=18))], id="three-times-the-volume"),
        pytest.param([(70, ASKING), (1, ASKING.but(rate=200)), (20, ASKING)], id="an-aircraft-lands"),
        pytest.param([(70, USUAL), (10, Load(rate=200))], id="the-operator-sends-many"),
    ],
)
def test_what_is_near_the_normal_raises_no_alarm(bench, phases):
    border = Border()
    for minutes, load in phases:
        border.run(minutes, load, Load(rate=3))
    assert audit(bench, border).faults == set()


def test_slow_answers(bench):
    alarm = audit(bench, Border().run(70, USUAL).run(15, Load(delay=0.8)).run(20, USUAL)).only("alarm.delay")
    assert 700 < int(alarm["observed"].split()[0]) < 1000 and 45 < int(alarm["expected"].split()[0]) < 65
    assert "203.0.113.60 sent" in alarm["summary"] and "11:29" <= clock(alarm["cleared"]) <= "11:35"


@pytest.mark.parametrize("rest", [NONE, Load(rate=0.2)])
def test_a_partner_falls_silent_and_comes_back(bench, rest):
    border = Border().run(70, Load(rate=12), USUAL).run(150, rest, USUAL).run(15, Load(rate=12), USUAL)
    alarm = audit(bench, border).only("alarm.silence")
    assert alarm["partner"] == "Borealis" and re.match("Since 11:1[01] UTC", alarm["summary"])
    assert "11:20" <= clock(alarm["time"]) <= "11:22" and "13:41" <= clock(alarm["cleared"]) <= "13:44"


def test_a_tap_that_sees_no_one_blames_no_one(bench):
    border = Border().run(70, USUAL, USUAL).run(40, NONE).run(2, NONE, USUAL).run(20, USUAL, USUAL)
    assert audit(bench, border).faults == set()


def test_a_flood_names_the_procedure_that_grew(bench):
    flood = ASKING.but(rate=400, command=AUTHENTICATE, subscribers=5)
    alarm = audit(bench, Border().run(70, ASKING).run(4, [ASKING, flood]).run(10, ASKING)).only("abuse.flood")
    assert alarm["sender"] == "Borealis" and "that grew is authentication" in alarm["summary"]
    assert (clock(alarm["time"]), clock(alarm["cleared"]), alarm["outcome"]) == ("11:10", "11:19", None)


def day(border, by_day=Load(rate=1.5), at_night=Load(rate=1.5, failing=0.7)):
    """From 10:00: busy until 14:00, silent until 02:00, failing for an hour, and silent again."""
    other = Load(rate=0.7)
    return border.run(240, by_day, other).run(720, NONE, other).run(60, at_night, other).run(420, NONE, other)


def test_the_hour_of_the_week_is_learnt_over_restarts(bench):
    border = Border()
    assert {each["rule"] for each in replay(bench, day(day(border)))} == {
        "alarm.silence",
        "alarm.success-rate",
    }
    for _ in range(5):
        day(border)
    replay(bench, border)
    assert replay(bench, day(border)) == []
    [alarm] = replay(bench, day(border, by_day=NONE, at_night=NONE))
    assert alarm["rule"] == "alarm.silence" and "10:20" <= clock(alarm["time"]) <= "11:30"


def test_an_alarm_opens_once_over_a_restart_and_the_outputs_hear_that_it_cleared(bench):
    border, failing = Border(), Load(failing=0.8)
    assert replay(bench, border.run(70, USUAL)) == []
    [opened] = replay(bench, border.run(15, failing))
    assert (opened["rule"], opened["cleared"]) == ("alarm.success-rate", None)
    assert replay(bench, border.run(100, failing)) == []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(10)
        target = f"udp://127.0.0.1:{server.getsockname()[1]}"
        [cleared] = replay(bench, border.run(20, USUAL), "--syslog", target, "--alert-on", "high")
        message = server.recv(9999).decode()
    assert message.startswith(f"<134>1 {cleared['cleared']} ") and "] Cleared: Since 11:" in message
    same = ("id", "time", "summary", "partner", "sender", "interface", "src", "dst")
    assert [cleared[each] for each in same] == [opened[each] for each in same] and cleared["count"] > 400
    assert replay(bench, border.run(5, USUAL)) == []


def test_watch_and_audit_give_the_same_alarms(bench):
    def story():
        border = Border(7).run(70, [USUAL, ASKING], USUAL).run(20, [Load(failing=0.5, delay=1), ASKING], NONE)
        return border.run(3, [USUAL, ASKING.but(rate=300, subscribers=5)], USUAL).run(
            20, [USUAL, ASKING], USUAL
        )

    printed = replay(bench, story())
    fields = ("rule", "time", "cleared", "count", "summary")
    essence = lambda findings: sorted([each[name] for name in fields] for each in findings if each["cleared"])
    assert len(printed) == 8 and essence(printed) == essence(audit(bench, story()).findings)


def test_saved_state_that_is_damaged_does_no_harm(bench):
    border = Border()
    replay(bench, border.run(70, USUAL, USUAL).run(15, Load(failing=0.8)))
    for damage in ("substr(value, 2)", "randomblob(length(value))"):
        query(bench.folder / "live.db", f"UPDATE state_row SET value = {damage}")
        run(
            "watch",
            "--replay",
            *border.run(70, USUAL, USUAL).write(bench.folder),
            "--db",
            "live.db",
            cwd=bench.folder,
        )
