"""The operator's subscribers abroad: several partners that ask about them over S6a."""

from typing import Any

from .capture import Wire
from .mobility import (
    AUTHENTICATE,
    CANCEL_LOCATION,
    UPDATE_LOCATION,
    avp,
    chunk,
    diameter,
    s6a_request,
    send_chunks,
)
from .network import AURORA, Network
from .world import World

PURGE, NOTIFY = 321, 323
SUCCESS, USER_UNKNOWN, ROAMING_NOT_ALLOWED, UNABLE_TO_COMPLY = 2001, 5001, 5004, 5012

FRANCE = Network("Borealis", ("208-91",), "203.0.113.")
FRANCE_TOO = Network("Boreas", ("208-92",), "198.18.1.")
GERMANY = Network("Cirrus", ("262-91",), "198.18.2.")
AUSTRALIA = Network("Dorado", ("505-91",), "198.18.3.")
AT_SEA = Network("Eridanus", ("901-91",), "198.18.4.")


class Abroad(World):
    def __init__(self, *partners: Network, wire: Wire | None = None) -> None:
        super().__init__(AURORA, partners[0], outbound=True, wire=wire)
        self.partners, self.requests = partners, 0
        self.terms = {}
        self.terms_of: dict[Network, dict[str, Any]] = {}

    def agreements(self) -> dict[str, Any]:
        partners: list[dict[str, Any]] = [
            {
                "name": each.name,
                "plmns": list(each.plmns),
                "networks": [each.prefix],
                **self.terms_of.get(each, {}),
            }
            for each in self.partners
        ]
        return {**super().agreements(), "partners": partners}

    def exchange(
        self, sender: Network, receiver: Network, command: int, body: bytes, result: int | None
    ) -> None:
        """Without a result, the request gets no answer."""
        self.requests += 1
        ends = sender.address(60), receiver.address(60)
        send_chunks(self.wire, *ends, chunk(self.requests, diameter(command, True, self.requests, body)))
        if result:
            is_3gpp = result in (USER_UNKNOWN, ROAMING_NOT_ALLOWED)
            code = avp(297, avp(266, 10415), avp(298, result)) if is_3gpp else avp(268, result)
            answer = diameter(command, False, self.requests, code)
            send_chunks(self.wire, ends[1], ends[0], chunk(self.requests, answer))

    def s6a(
        self,
        partner: Network,
        command: int,
        number: int = 1,
        result: int | None = SUCCESS,
        plmn: str | None = None,
    ) -> None:
        body = s6a_request(partner, self.operator.imsi(number), plmn or partner.plmn)
        self.exchange(partner, self.operator, command, body, result)

    def arrive(self, partner: Network, number: int = 1, plmn: str | None = None) -> None:
        self.s6a(partner, AUTHENTICATE, number, plmn=plmn)
        self.s6a(partner, UPDATE_LOCATION, number, plmn=plmn)

    def cancel(self, partner: Network, number: int = 1) -> None:
        body = s6a_request(self.operator, self.operator.imsi(number))
        self.exchange(self.operator, partner, CANCEL_LOCATION, body, SUCCESS)
