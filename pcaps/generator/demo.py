"""Writes the demo: python3 -m pcaps.generator.demo pcaps/demo"""

import sys
from pathlib import Path

from . import gtpu
from .capture import pcap
from .network import authority
from .pki import pem
from .roamer import Roamer, profile
from .world import World


def demo() -> World:
    """Eight of Borealis's subscribers roam in Aurora, and four things go wrong. The last one loses its downlink."""
    world = World().start()
    world.forwarding[world.home] = world.connect(world.home, server_name=None)
    for number in range(121, 129):
        roamer = Roamer(world, number).attach()
        request = {"servingNetwork": {"mcc": "001", "mnc": "001"}} if number == 125 else None
        roamer.create(profile(arp=3 if number == 123 else 14), request, early_downlink=1)
        roamer.uplink(0 if number == 128 else 3)
        roamer.downlink(3, size=400)
        if number == 122:
            roamer.home_modify({"sessionAmbr": {"uplink": "20 Mbps", "downlink": "100 Mbps"}})
        for _ in range(3 if number == 127 else 0):
            gtpu.send(
                world.wire,
                world.home.upf,
                world.visited.upf,
                gtpu.g_pdu(0x0BADF00D, roamer.packet(False), 1, uplink=False),
            )
        world.wire.wait(1.5)
        if number % 2:
            roamer.release()
    for _ in range(3):
        world.wire.wait(15)
        roamer.uplink()
    return world


def main(folder: Path) -> None:
    world = demo()
    (folder / "demo.pcap").write_bytes(pcap(world.wire.packets))
    (folder / "demo.keys").write_text("".join(world.wire.key_log))
    (folder / "borealis-root.pem").write_bytes(pem(authority(world.partner).certificate))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
