"""Writes the demos: python3 -m pcaps.generator.demo pcaps/demo"""

import sys
from pathlib import Path

from . import gtpu
from .capture import pcap
from .network import authority, labels, plmn_id
from .pki import pem
from .roamer import INSTANCE, Roamer, profile
from .world import World

IN_USE = (507, 519, 533)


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


def probing() -> World:
    """Three of Aurora's subscribers roam in Borealis. Borealis then sweeps 40 IMSIs, and locates three."""
    world = World(outbound=True, seed=2).start()
    for number in range(1, 4):
        Roamer(world, number).live()
        world.wire.wait(20)
    serving = f"5G:{labels(world.visited.plmn)}.3gppnetwork.org"
    for number in range(500, 540):
        target = Roamer(world, number)
        if number in IN_USE:
            target.authenticate()
        else:
            body = {"supiOrSuci": target.supi, "servingNetworkName": serving}
            link = world.ask(world.visited, "ausf", "POST", "/nausf-auth/v1/ue-authentications", body)
            link.respond(404, {"status": 404, "cause": "USER_NOT_FOUND"})
        world.wire.wait(1)
    for number in IN_USE:
        path = f"/nudm-uecm/v1/{Roamer(world, number).supi}/registrations/amf-3gpp-access"
        link = world.ask(world.visited, "udm", "GET", path)
        if number == IN_USE[-1]:
            link.respond(403, {"status": 403, "cause": "ACCESS_NOT_ALLOWED"})
        else:
            guami = {"plmnId": plmn_id(world.home.plmn), "amfId": "010041"}
            callback = f"https://{world.home.host('amf')}/amf-callback/{number}"
            link.respond(
                200,
                {"amfInstanceId": INSTANCE, "deregCallbackUri": callback, "guami": guami, "ratType": "NR"},
            )
        world.wire.wait(30)
    return world


def main(folder: Path) -> None:
    for name, world in ("demo", demo()), ("probing", probing()):
        (folder / f"{name}.pcap").write_bytes(pcap(world.wire.packets))
        (folder / f"{name}.keys").write_text("".join(world.wire.key_log))
    (folder / "borealis-root.pem").write_bytes(pem(authority(world.partner).certificate))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
