"""Compares an agreements file of 800 partners, 20,000 prefixes and 5 carriers with one of a single partner.

It times the loading, and counts instructions for a message as bench/instructions.py does.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, BinaryIO

from pcaps.generator.gtpc import EpcRoamer
from pcaps.generator.mobility import AUTHENTICATE, UPDATE_LOCATION, Association, avp, diameter, s6a_request
from pcaps.generator.world import World

from .captures import Capture, drain, signalling
from .instructions import count

PARTNERS, PREFIXES_EACH, CARRIERS = 800, 25, 5
AGENT = "198.19.0.60"  # of the first carrier


def enlarged(agreements: dict[str, Any]) -> dict[str, Any]:
    """The real partner comes last, and the others have its terms."""
    real = agreements["partners"][0]
    others = [
        {
            **real,
            "name": f"Partner {number}",
            "plmns": [f"{200 + number // 4}-{10 + number % 4}"],
            "networks": [
                f"{20 + number // 250}.{number % 250}.{place * 8}.0/{22 + place % 3}"
                for place in range(PREFIXES_EACH + (number < PREFIXES_EACH - 1))
            ],
            "global_titles": [f"44{number:04}"],
            "realms": [f"epc.partner{number}.example"],
            "via": [f"Carrier {number % CARRIERS}"],
        }
        for number in range(PARTNERS - 1)
    ]
    carriers = [{"name": f"Carrier {n}", "networks": [f"198.19.{n}.0/24"]} for n in range(CARRIERS)]
    return {**agreements, "partners": others + [real], "carriers": carriers}


def through_a_carrier(roamers: int) -> Capture:
    def write(world: World, file: BinaryIO) -> None:
        link = Association(world.wire, world.operator.address(60), AGENT)
        for number in range(1, roamers + 1):
            request = s6a_request(world.operator, world.partner.imsi(number), world.operator.plmn)
            for command in AUTHENTICATE, UPDATE_LOCATION:
                link.send(0, diameter(command, True, number * 1000 + command, request))
                link.send(1, diameter(command, False, number * 1000 + command, avp(268, 2001)))
            EpcRoamer(world, number).connect()
            drain(world, file, 50_000)

    return Capture(f"s6a-and-s8-{roamers}", write, roamers, has_n32=False)


def copy_with_agreements(capture: Capture, cache: Path, to: Path, is_large: bool) -> Path:
    path = Path(shutil.copytree(capture.build(cache), to / capture.name)) / "agreements.yaml"
    agreements = json.loads(path.read_text())
    agreements["partners"][0]["via"] = ["Carrier 0"]
    agreements["carriers"] = [{"name": "Carrier 0", "networks": ["198.19.0.0/24"]}]
    path.write_text(json.dumps(enlarged(agreements) if is_large else agreements, indent=1))
    return path


def instructions_a_message(program: Path, captures: list[Capture], cache: Path, is_large: bool) -> float:
    with tempfile.TemporaryDirectory() as name:
        for capture in captures:
            copy_with_agreements(capture, cache, Path(name), is_large)
        small, large = (count(program, capture, Path(name), with_store=False) for capture in captures)
    more = large.profile.functions().total() - small.profile.functions().total()
    return more / (large.units - small.units)


def seconds_to_load(program: Path, capture: Capture, cache: Path) -> float:
    times = []
    with tempfile.TemporaryDirectory() as name:
        path = copy_with_agreements(capture, cache, Path(name), is_large=True)
        for _ in range(11):
            start = time.perf_counter()
            subprocess.run([program, "agreement", "check", path], capture_output=True, check=True)
            times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("build/roamtap"))
    parser.add_argument("--cache", type=Path, default=Path("build-bench"), help="for the captures")
    arguments = parser.parse_args()
    program, cache = arguments.program.resolve(), arguments.cache.resolve()
    loads = {
        "N32 and N4": [Capture(f"signalling-{n}", signalling(n), n) for n in (200, 700)],
        "S6a through a carrier, and S8": [through_a_carrier(n) for n in (200, 700)],
    }
    print(f"Loading {PARTNERS} partners: {seconds_to_load(program, loads['N32 and N4'][0], cache):.2f} s")
    for name, captures in loads.items():
        one, many = (instructions_a_message(program, captures, cache, is_large) for is_large in (False, True))
        print(f"{name}: {one:,.0f} instructions a message with one partner, {many:,.0f} with {PARTNERS}")


if __name__ == "__main__":
    main()
