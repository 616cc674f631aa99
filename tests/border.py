"""One operator with several partners, which may arrive through carriers or share a SEPP."""

import json
from dataclasses import replace

from pcaps.generator.capture import Wire, pcap
from pcaps.generator.gtpc import tbcd
from pcaps.generator.mobility import HLR, SGSN, ber, chunk, diameter, invoke, m3ua, send_chunks, tcap
from pcaps.generator.network import AURORA, BOREALIS, CIRRUS, Network, authority
from pcaps.generator.pki import pem
from pcaps.generator.sigtran import Party, in_m3ua, sccp
from pcaps.generator.world import TERMS, World

TRANSIT = Network("Transit", (), "198.19.1.")
RELAY = Network("Relay", (), "198.19.2.")
DORADO = Network("Dorado", ("999-98",), "198.19.3.")
TITLES = {"Aurora": "155510", "Borealis": "155520", "Cirrus": "155530", "Dorado": "155540"}


class Border:
    """Stands in for a World in `Bench.audit`. Borealis and Cirrus may arrive through Transit."""

    def __init__(self):
        self.wire, self.authorities, self.count = Wire(), {}, 0
        self.entries = {
            each.name: {
                "name": each.name,
                "plmns": list(each.plmns),
                "networks": [each.prefix],
                "global_titles": [TITLES[each.name]],
                **({} if each is AURORA else TERMS),
            }
            for each in (AURORA, BOREALIS, CIRRUS, DORADO)
        }
        self.entries["Aurora"]["sepps"] = [AURORA.sepp]
        self.entries["Borealis"]["via"] = self.entries["Cirrus"]["via"] = ["Transit"]
        self.carriers = {
            each.name: {"name": each.name, "networks": [each.prefix]} for each in (TRANSIT, RELAY)
        }

    def world(self, partner, at=None, **options):
        """A relation with a partner whose nodes have the addresses of `at`."""
        self.count += 1
        hosted = replace(partner, stem=(at or partner).stem)
        world = World(AURORA, hosted, wire=self.wire, seed=self.count, **options)
        world.terms = self.entries[partner.name]
        self.trust(partner.name, hosted)
        return world

    def trust(self, name, issuer):
        self.authorities[name] = issuer
        {**self.entries, **self.carriers}[name]["ca_certificates"] = [f"{name}.pem"]

    def share(self, prefix):
        for name in ("Borealis", "Cirrus"):
            self.entries[name]["networks"].append(prefix)

    def diameter(self, source, command, body, application=16777251):
        self.count += 1
        request = diameter(command, True, self.count, body, application)
        send_chunks(self.wire, source, AURORA.address(60), chunk(1, request), tag=self.count)

    def cancel_location(self, source, title, imsi):
        self.count += 1
        data = m3ua(HLR, SGSN, tcap(invoke(3, ber(0xA3, ber(4, tbcd(imsi)))), self.count))
        data = data.replace(tbcd(f"{HLR:012}"), tbcd(title.ljust(12, "1")))
        send_chunks(
            self.wire, source, AURORA.address(60), chunk(1, data, protocol=3), tag=self.count, port=2905
        )

    def ask_hlr(self, title, operation, argument, answer):
        """A MAP dialogue through Transit."""
        self.count += 1
        parties = Party(SGSN, title.ljust(12, "1")), Party(HLR, TITLES["Aurora"].ljust(12, "1"))
        ends, dialogue = (TRANSIT.address(60), AURORA.address(60)), self.count % 255 + 1
        for way, data in (1, tcap(invoke(operation, argument), dialogue)), (-1, tcap(answer, None, dialogue)):
            message = chunk(self.count, in_m3ua(sccp(*parties[::way], data)), protocol=3)
            send_chunks(self.wire, *ends[::way], message, port=2905)

    def agreements(self):
        operator, *partners = self.entries.values()
        return {"operator": operator, "partners": partners, "carriers": list(self.carriers.values())}

    def write(self, folder):
        (folder / "capture.pcap").write_bytes(pcap(self.wire.packets))
        (folder / "keys.log").write_text("".join(self.wire.key_log))
        (folder / "agreements.yaml").write_text(json.dumps(self.agreements()))
        for name, issuer in self.authorities.items():
            (folder / f"{name}.pem").write_bytes(pem(authority(issuer).certificate))


def blamed(audit):
    """The rule, partner and carrier of each fault."""
    faults = [each for each in audit.findings if each["severity"] != "info"]
    return sorted(((each["rule"], each["partner"], each["carrier"]) for each in faults), key=str)
