"""Hours or weeks of S6a registrations with several partners, for what needs a history."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

from .capture import START, Packet, Wire, pcap
from .mobility import UPDATE_LOCATION, avp, chunk, diameter, s6a_request, send_chunks
from .network import AURORA, BOREALIS, CIRRUS, Network

SUCCESS, UNABLE_TO_COMPLY, TOO_BUSY, NO_ANSWER = 2001, 5012, 3004, 0
MINUTE = 60 * 10**9


@dataclass(frozen=True)
class Load:
    """How a partner behaves for a while. With `is_home` the operator sends the requests, and else the partner."""

    rate: float = 6  # requests a minute
    failing: float = 0.02
    cause: int = UNABLE_TO_COMPLY
    delay: float = 0.05  # seconds
    subscribers: int = 10**6
    command: int = UPDATE_LOCATION
    is_home: bool = True

    def but(self, **changes: float) -> "Load":
        return replace(self, **changes)


class Border:
    def __init__(self, seed: int = 1) -> None:
        self.random, self.minute, self.count = Random(seed), 0, 0
        self.tsns: dict[tuple[str, str], int] = {}
        self.events: list[tuple[int, str, str, bytes]] = []

    def exchange(self, time: int, partner: Network, load: Load) -> None:
        visited, home = (AURORA, partner) if load.is_home else (partner, AURORA)
        self.count += 1
        imsi = home.imsi(1 + self.random.randrange(load.subscribers))
        ends = visited.address(60), home.address(60)
        self.events.append(
            (time, *ends, diameter(load.command, True, self.count, s6a_request(visited, imsi, visited.plmn)))
        )
        result = load.cause if self.random.random() < load.failing else SUCCESS
        if result != NO_ANSWER:
            time += int(load.delay * self.random.lognormvariate(0, 0.3) * 1e9)
            self.events.append(
                (time, *ends[::-1], diameter(load.command, False, self.count, avp(268, result)))
            )

    def run(self, minutes: int, borealis: Load | list[Load], cirrus: Load = Load(rate=0)) -> "Border":
        loads = [(BOREALIS, each) for each in (borealis if isinstance(borealis, list) else [borealis])]
        for partner, load in [*loads, (CIRRUS, cirrus)]:
            at = 0.0
            while load.rate and (at := at + self.random.expovariate(load.rate)) < minutes:
                self.exchange(START + int((self.minute + at) * MINUTE), partner, load)
        self.minute += minutes
        return self

    def packets(self) -> list[Packet]:
        """Those since the last call."""
        wire = Wire()
        events, self.events = sorted(self.events), []
        for _, src, dst, message in events:
            tsn = self.tsns[src, dst] = self.tsns.get((src, dst), 0) + 1
            send_chunks(wire, src, dst, chunk(tsn, message), tag=1 + (src < dst))
        return [(event[0], packet) for event, (_, packet) in zip(events, wire.packets)]

    def write(self, folder: Path) -> list[str]:
        """Returns the arguments for an audit."""
        operator, *partners = (
            {"name": each.name, "plmns": list(each.plmns), "networks": [each.prefix]}
            for each in (AURORA, BOREALIS, CIRRUS)
        )
        (folder / "capture.pcap").write_bytes(pcap(self.packets()))
        (folder / "agreements.yaml").write_text(json.dumps({"operator": operator, "partners": partners}))
        return ["capture.pcap", "--agreements", "agreements.yaml"]
