"""The service tables: what they deny, and what they promise without its premise (TS 31.103 4.2.7)."""

from apduscope.sdk import Exchange, capitalised
from apduscope.sdk.card import AUTHENTICATE_INSTRUCTIONS, READ_BINARY, UPDATE_BINARY, Node
from apduscope.sdk.rules import ExchangeKey, Rule
from apduscope_isim.rules.auth.base import Attempts
from apduscope_uicc.rules.phrases import command_name, file_name, status_of
from apduscope_uicc.rules.services import denial, offers, service_names, shows_service_table
from apduscope_uicc.rules.traffic import FILE_ACCESSES

_CLAUSE = "TS 31.103 4.2.7"
#: By application: each service with the one that it cannot work without.
_NEEDS = {"ISIM": {4: 2, 6: 8, 7: 8}, "USIM": {107: 106, 111: 110}}


class ServiceNotAvailable(Rule):
    id = "service-not-available"
    level = "error"
    party = "terminal"
    clause = _CLAUSE
    modem_only = True
    applications = ("ISIM", "USIM")
    instructions = (*AUTHENTICATE_INSTRUCTIONS, *FILE_ACCESSES)
    scope = "slot"
    summary = "{subjects} was used although EF.IST does not offer it"
    finds = (
        "The terminal uses a security context or a file of the ISIM, although it has read in EF.IST that the service "
        "is off, or the card has no EF.IST. AUTHENTICATE and updates are errors, a read is a warning, and selecting "
        "a file is only a probe. If EF.UST does not offer a context of the USIM, the finding is a warning, and "
        "appears only if the card refuses the command."
    )
    matters = (
        "The operator has not provisioned that service, so the card may refuse the command, and the file may hold "
        "factory values that the terminal then uses."
    )
    remedy = "The terminal should check the service table first. If the service is wanted, switch it on in the table."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.ins in AUTHENTICATE_INSTRUCTIONS or (
            outline.file is not None and outline.file.services is not None
        )

    def start(self) -> None:
        self._attempts = self.uses(Attempts)

    def exchange(self, exchange: Exchange) -> None:
        if exchange.adf is None:
            return
        if exchange.ins in AUTHENTICATE_INSTRUCTIONS:
            self._context(exchange, exchange.adf)
        elif exchange.app == "ISIM" and exchange.file and (exchange.ok or exchange.content):
            self._file(exchange, exchange.file, exchange.adf)

    def _context(self, exchange: Exchange, adf: Node) -> None:
        attempt = self._attempts.current
        context = attempt.context if attempt and not attempt.wrong_context else None
        if attempt is None or context is None or context.services is None or offers(adf, context.services) is not False:
            return
        is_usim = exchange.app == "USIM"
        if is_usim and not attempt.refused:
            return
        answer = f" The card answered {status_of(exchange)}." if attempt.refused else ""
        message = (
            f"AUTHENTICATE at {self.at(exchange.frames)} uses the {exchange.app}'s {context.name} context, but "
            f"{denial(adf, context.services)}; the terminal must not use it.{answer}"
        )
        self.report(
            f"USIM {context.name}" if is_usim else context.name,
            message,
            exchange.frames,
            level="warning" if is_usim else None,
            impact="failure" if attempt.refused else None,
            clause="TS 31.102 4.2.8" if is_usim else None,
        )

    def _file(self, exchange: Exchange, file: Node, adf: Node) -> None:
        # The files of DF.TELECOM serve the USIM's services too.
        services = file.spec.services if file.spec and file.adf is adf else None
        if services and offers(adf, services) is False:
            message = (
                f"{command_name(exchange)} at {self.at(exchange.frames)} uses a file of a service that is off: "
                f"{denial(adf, services)}, so the terminal must not use the file."
            )
            self.report(file.name, message, exchange.frames, level=None if exchange.access == "update" else "warning")


class ServiceDependency(Rule):
    id = "service-dependency"
    level = "warning"
    party = "card"
    clause = _CLAUSE
    applications = tuple(_NEEDS)
    instructions = (READ_BINARY, UPDATE_BINARY)
    outcome = "accepted"
    scope = "slot"
    finds = (
        "A service is on, but another service that it needs is off. In EF.IST, service 4 needs 2, and services 6 "
        'and 7 need 8. In EF.UST, ePDG "configured" (107, 111) needs its "support" (106, 110).'
    )
    matters = "The terminal cannot use the service. One of the two bits is a mistake in the card's profile."
    remedy = "Switch both services on, or both off."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.file is not None and outline.file.learn is not None

    def exchange(self, exchange: Exchange) -> None:
        adf, table = exchange.adf, exchange.file
        if adf is None or table is None or table.parent is not adf or not shows_service_table(exchange):
            return
        orphans = [
            f"{service_names(adf, [service])} without {service_names(adf, [premise])}"
            for service, premise in _NEEDS[exchange.app or ""].items()
            if adf.has_service(service) and adf.has_service(premise) is False
        ]
        if orphans:
            message = (
                f"{capitalised(file_name(table))} at {self.at(exchange.frames)} offers {', and '.join(orphans)}, which "
                f"{'it needs' if len(orphans) == 1 else 'they need'}."
            )
            self.report(table.name, message, exchange.frames, clause=table.spec.clause if table.spec else None)
