"""Includes run one way, and checks cannot change tracked state."""

import json
import re
import shlex
import subprocess
from collections import defaultdict
from pathlib import PurePosixPath

import pytest
from harness import PROGRAM, ROOT

LAYERS = ["base", "probe", "dissect", "rules", "store", "ui"]
RULES_MAY_INCLUDE = {
    "agreement": set(),
    "track": {"agreement"},
    "finding": {"agreement", "track"},
    "measure": {"agreement", "track"},
    "geography": set(),
    "resume": {"track"},
    "local": {"agreement", "track", "finding"},
    "check": {"agreement", "geography", "track", "finding", "local", "measure"},
}
INCLUDES = [
    (PurePosixPath(source.relative_to(ROOT)), PurePosixPath(header))
    for layer in LAYERS
    for source in sorted((ROOT / layer).rglob("*.[ch]"))
    for header in re.findall(r'#include "(\w+/[^"]+\.h)"', source.read_text())
]


def circles(name_of):
    """The groups whose members all reach each other by includes."""
    edges = defaultdict(set)
    for source, header in INCLUDES:
        edges[name_of(source)].add(name_of(header))
    reach = {}
    for start in list(edges):
        reach[start], new = set(), {start}
        while new:
            reach[start] |= new
            new = {far for near in new for far in edges[near]} - reach[start]
    groups = {frozenset(far for far in reach[near] if near in reach.get(far, ())) for near in reach}
    return sorted(sorted(group) for group in groups if len(group) > 1)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_includes_only_what_stands_to_its_left(layer):
    included = {header.parts[0] for source, header in INCLUDES if source.parts[0] == layer}
    assert included and included <= set(LAYERS[: LAYERS.index(layer) + 1])


@pytest.mark.parametrize("folder", RULES_MAY_INCLUDE)
def test_the_folders_of_the_rules_include_one_way(folder):
    included = {
        header.parts[1]
        for source, header in INCLUDES
        if source.parts[:2] == ("rules", folder) and header.parts[0] == "rules"
    }
    assert included and included <= RULES_MAY_INCLUDE[folder] | {folder}


def test_only_the_wiring_sees_the_whole_engine():
    users = {str(source.parent) for source, header in INCLUDES if str(header.parent) == "rules/wiring"}
    assert users == {"rules/wiring"}


def test_no_folders_include_each_other():
    assert circles(lambda path: str(path.parent)) == []


def test_no_circle_has_more_than_four_units():
    assert [circle for circle in circles(lambda path: str(path.with_suffix(""))) if len(circle) > 4] == []


def compile_as(source, statement):
    """Compiles a statement with the flags that the build gives that file."""
    commands = json.loads((PROGRAM.parent / "compile_commands.json").read_text())
    command = next(each["command"] for each in commands if each["file"].endswith(source))
    flags = [word for word in shlex.split(command) if word.startswith(("-D", "-I", "-std"))]
    code = f"""#include "rules/track/tunnels.h"
               void look(const struct observation *observation) {{ {statement}; }}"""
    compiler = ["cc", *flags, "-Werror", "-fsyntax-only", "-xc", "-"]
    return subprocess.run(compiler, input=code, capture_output=True, text=True)


@pytest.mark.parametrize(
    "change",
    [
        "observation->context->is_ending = true",
        "observation->context->session->flows.items[0].released = 1",
        "observation->context->session->tunnels->next->session->ended = 1",
        "networks_obtain(observation->run->networks, observation->roaming.plmn)",
    ],
)
def test_the_compiler_lets_only_a_tracker_change_state(change):
    assert compile_as("rules/track/sessions.c", change).stderr == ""
    assert re.search("read-only|const", compile_as("rules/check/qos.c", change).stderr)
