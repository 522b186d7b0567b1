"""A USIM whose ePDG configuration is "configured but empty" (TS 31.102 4.2.103 to 4.2.105)."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import READ_BINARY, Node
from apduscope.sdk.rules import Rule
from apduscope_uicc.rules.services import shows_service_table
from apduscope_usim.epdg import EMERGENCY, EMPTY, HOME, Offer, is_empty

_EFFECT = f"The phone takes that as \"{EMPTY}\", and builds the ePDG's name from the network's code."


def _both_empty(adf: Node, offer: Offer) -> bool:
    files = [adf.children.get(fid) for fid in (offer.identifier, offer.selection)]
    return all(file and file.image and file.image.start and is_empty(file.image.start) for file in files)


class EpdgConfiguredEmpty(Rule):
    id = "epdg-configured-empty"
    level = "note"
    party = "card"
    clause = "TS 31.102 4.2.103"
    applications = ("USIM",)
    instructions = (READ_BINARY,)
    scope = "slot"
    finds = (
        "EF.UST says that ePDG information is supported (service 106) but not configured (service 107). Or both "
        "services are on, and EF.ePDGId and EF.ePDGSelection are both empty. The same applies to the emergency ePDG, "
        "with services 110 and 111."
    )
    matters = (
        "The phone treats such a card differently from a card without ePDG information. It builds the ePDG's name "
        "from the network's MCC and MNC, and does not use the address that its maker configured. Wi-Fi calling fails "
        "if that name is unknown."
    )
    remedy = (
        "If this is not intended, switch the support service off in EF.UST, or write the ePDG's identifier to the card."
    )

    def exchange(self, exchange: Exchange) -> None:
        adf, file = exchange.adf, exchange.file
        if adf is None or file is None or file.parent is not adf or not exchange.content or adf.services is None:
            return
        is_table = shows_service_table(exchange)
        for offer in (HOME, EMERGENCY):
            if (is_table or file.fid in (offer.identifier, offer.selection)) and adf.has_service(offer.supported):
                self._judge(offer, adf, exchange, is_table)

    def _judge(self, offer: Offer, adf: Node, exchange: Exchange, is_table: bool) -> None:
        identifiers, selection = (adf.declared()[fid].name for fid in (offer.identifier, offer.selection))
        place = self.at(exchange.frames)
        if is_table and adf.has_service(offer.configured) is False:
            seen = (
                f"EF.UST at {place} says that {offer.title} information is supported (service {offer.supported}), "
                f"but that none is configured (service {offer.configured} is off)"
            )
        elif adf.has_service(offer.configured) and _both_empty(adf, offer):
            seen = (
                f"EF.UST says that {offer.title} information is configured (services {offer.supported} and "
                f"{offer.configured}), but {identifiers} and {selection} are both empty ({place})"
            )
        else:
            return
        self.report(identifiers, f"{seen}. {_EFFECT}", exchange.frames, clause=offer.empty.clause)
