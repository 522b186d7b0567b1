"""How the ISIM is selected (TS 31.103 5.1.1.1)."""

from typing import ClassVar

from apduscope.sdk import Exchange, Gap, Reset
from apduscope.sdk.card import AUTHENTICATE_INSTRUCTIONS, BY_NAME, EF_DIR, SELECT, STATUS, Card, Node
from apduscope.sdk.rules import ExchangeKey, Rule, Visibility
from apduscope_uicc.rules.phrases import status_of
from apduscope_uicc.rules.traffic import has_unseen_channel, is_verbatim, session_sight, was_refused

_CLAUSE = "TS 31.103 5.1.1.1"
_FIRST, _LAST, _NEXT, _PREVIOUS = range(4)
_TERMINATES = 0x40
# Refusals of the command's length, channel, parameters or class, whatever it names.
_BAD_COMMAND = (0x6700, 0x6881, 0x6A86, 0x6A87, 0x6B00, 0x6E00)


def is_isim(node: Node | None) -> bool:
    return node is not None and node.application is not None and node.application.name == "ISIM"


def _listed_isims(card: Card) -> list[Node]:
    return [adf for adf in card.tree.applications if adf.listed and is_isim(adf)]


def _activates_by_name(exchange: Exchange) -> bool:
    return exchange.ins == SELECT and exchange.p1 == BY_NAME and not exchange.p2 & _TERMINATES


class IsimNotSelected(Rule):
    id = "isim-not-selected"
    level = "note"
    party = "terminal"
    clause = _CLAUSE
    modem_only = True
    any_card = True
    thresholds: ClassVar = {"seconds": 10}
    finds = (
        "EF.DIR lists an ISIM, and the terminal uses another application but never tries to select the ISIM. The "
        "rule is undecided if the trace ends within `seconds` after the read of EF.DIR, while the terminal is still "
        "starting."
    )
    matters = (
        "A terminal that wants IMS must select the ISIM. This one either has IMS switched off, or registers with "
        "identities derived from the IMSI, which the network may not know."
    )
    remedy = "Check that VoLTE is enabled, and that the modem's operator profile tells it to use the ISIM."

    def start(self) -> None:
        self._listing: Exchange | None = None
        self._sight = Visibility.FULL
        self._tried = self._other_used = self._due = self._unclear = False

    def exchange(self, exchange: Exchange) -> None:
        if exchange.app == "ISIM" or is_isim(exchange.file):
            self._tried = True
            self.stop_watching()
        elif self._listing is None:
            if exchange.content and exchange.file and exchange.file.fid == EF_DIR and _listed_isims(self.card):
                self._listing, self._sight = exchange, session_sight(self.card)
        elif exchange.ins == SELECT:
            # An AID that is withheld, or that fits several applications, may be the ISIM's.
            if exchange.data_withheld or (exchange.p1 == BY_NAME and exchange.file is None):
                self._unclear = True
        elif exchange.app and not self._due:
            self._other_used = True
            self._due = self._is_past_start_up(exchange, self._listing)

    def _is_past_start_up(self, exchange: Exchange, listing: Exchange) -> bool:
        if exchange.time is None or listing.time is None:
            return True
        polls = exchange.ins == STATUS and exchange.p1 == 0
        return (
            polls
            or exchange.ins in AUTHENTICATE_INSTRUCTIONS
            or exchange.time - listing.time > self.threshold("seconds")
        )

    def reset(self, reset: Reset) -> None:
        self._due = self._other_used

    def gap(self, gap: Gap) -> None:
        if gap.hides_commands and gap.subject != "cut file":
            self._sight = Visibility.LOST

    def end(self) -> None:
        if self._listing is None or self._tried:
            return
        if self._unclear and self._sight is not Visibility.CLIENT:
            self.undecided("the trace does not show which application a SELECT chose")
            return
        sight = Visibility.LATE if has_unseen_channel(self.card) and self._sight is Visibility.NO_RESET else self._sight
        if self._due or sight not in (Visibility.FULL, Visibility.NO_RESET):
            message = (
                f"EF.DIR lists an ISIM at {self.at(self._listing.frames)}, but the terminal never selects it; it must "
                "if it is to use IMS."
            )
            if sight is Visibility.NO_RESET:
                message += " Not proven: the trace shows no reset, so the ISIM may have been selected before it starts."
                sight = Visibility.FULL
            self.report_absence(sight, "ADF.ISIM", message, self._listing.frames)
        else:
            self.undecided("the trace ends before the step was due")


class IsimUnselectable(Rule):
    id = "isim-unselectable"
    level = "warning"
    party = "card"
    impact = "failure"
    clause = _CLAUSE
    instructions = (SELECT,)
    any_card = True
    summary = "the card refuses to select the ISIM that it lists"
    finds = (
        "EF.DIR lists an ISIM, but the card refuses each attempt to select it by that AID. If the card refuses the "
        "form of the command, the party is the terminal."
    )
    matters = (
        "The terminal cannot read the ISIM's identities. Some terminals then use the USIM, and others do not start IMS."
    )
    remedy = (
        "After 6A82, write the AID of the installed application to EF.DIR. After 6985 or 6999, look for a locked "
        "application, or one that is in use on another channel."
    )

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.p1 == BY_NAME or outline.app == "ISIM"

    def start(self) -> None:
        self._refusals: dict[Node, Exchange] = {}
        self._entered: set[Node] = set()

    def exchange(self, exchange: Exchange) -> None:
        adf = exchange.file
        if exchange.app == "ISIM" and exchange.adf:
            self._entered.add(exchange.adf)
        if adf is None or not is_isim(adf) or not _activates_by_name(exchange) or exchange.p2 & 3 != _FIRST:
            return
        is_refused = was_refused(exchange) and not exchange.on_closed_channel and exchange.wrong_lc is None
        if is_refused and adf in self.card.tree.applications:
            self._refusals.setdefault(adf, exchange)

    def end(self) -> None:
        for adf, select in self._refusals.items():
            if adf.listed and adf not in self._entered and adf not in self.card.sessions:
                message = (
                    f"SELECT of the ISIM that EF.DIR lists got {status_of(select)} at {self.at(select.frames)}, and "
                    "no later attempt succeeded; an application that is listed must be selectable by its AID."
                )
                if select.sw == 0x6A86 and select.p2 & 0x0C == 0:
                    message += " P2=00 asks for an FCI, which a UICC application need not have: use P2=04."
                cause = next((each for each in select.findings if each.impact == "failure"), None)
                party = "terminal" if select.sw in _BAD_COMMAND else self.party
                self.report(adf.name, message, select.frames, party=party, cause=cause)


class IsimSelectedById(Rule):
    id = "isim-selected-by-id"
    level = "error"
    party = "terminal"
    clause = _CLAUSE
    modem_only = True
    instructions = (SELECT,)
    applications = ("ISIM",)
    scope = "slot"
    finds = (
        "The terminal first selects the ISIM by a file id or a path, and not by its DF name (AID). It is normal to "
        "return to the active ISIM by 7FFF or by its id."
    )
    matters = (
        "Only selection by name starts an application session. The id is the card maker's choice, and a card may show "
        "the files and still refuse AUTHENTICATE."
    )
    remedy = "Read the AID from EF.DIR, and select the ISIM with P1=04."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.p1 != BY_NAME

    def exchange(self, exchange: Exchange) -> None:
        session = self.card.sessions.get(exchange.adf) if exchange.adf else None
        if session and session.first is exchange and session.selection_seen and exchange.p1 != BY_NAME:
            message = (
                f"The ISIM was entered at {self.at(exchange.frames)} by SELECT with P1={exchange.p1:02X} and "
                f"{exchange.data.hex().upper()}; it must first be selected by its DF name (P1=04)."
            )
            self.report_absence(session_sight(self.card), session.adf.name, message, exchange.frames)


class IsimPartialAid(Rule):
    id = "isim-partial-aid"
    level = "error"
    party = "terminal"
    clause = _CLAUSE
    instructions = (SELECT,)
    any_card = True
    summary = "the ISIM was selected by a partial AID that fits several ISIMs"
    finds = (
        "The terminal selects a partial AID that fits two ISIMs of EF.DIR, and does not ask for the last "
        'occurrence. The party is the card in two other cases: it accepts "next" or "previous" occurrence when no '
        'application was selected before in that session, or its "last" occurrence is not the ISIM that was '
        "selected last."
    )
    matters = "The terminal cannot know which ISIM answers, so it may register as the wrong subscriber."
    remedy = "Select the ISIM with its whole AID from EF.DIR."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.p1 == BY_NAME

    def start(self) -> None:
        self._selected_before = False
        self._last: Node | None = None

    def reset(self, reset: Reset) -> None:
        self._selected_before = bool(self.card.sessions)

    def gap(self, gap: Gap) -> None:
        self._last = None

    def exchange(self, exchange: Exchange) -> None:
        if not _activates_by_name(exchange):
            return
        fitting = [adf for adf in _listed_isims(self.card) if adf.aid and adf.aid.startswith(exchange.data)]
        is_ambiguous = bool(exchange.data) and len(fitting) > 1 and all(adf.aid != exchange.data for adf in fitting)
        is_other = exchange.file is not None and not is_isim(exchange.file)
        if is_ambiguous and not is_other and exchange.p2 & 3 != _LAST and not self.talks_to_tool:
            message = (
                f"SELECT at {self.at(exchange.frames)} gives the partial AID {exchange.data.hex()}, which fits "
                f"{len(fitting)} ISIMs of EF.DIR; it must fit only one."
            )
            self.report("ambiguous AID", message, exchange.frames, impact="failure" if was_refused(exchange) else None)
        is_isim_meant = is_isim(exchange.file) or (is_ambiguous and not is_other)
        is_judged = exchange.ok and is_isim_meant and exchange.p2 & 3 != _FIRST and is_verbatim(exchange)
        if is_judged and session_sight(self.card) is Visibility.FULL:
            self._judge_card(exchange)
        if not was_refused(exchange):
            self._selected_before = True
            if not is_other:
                self._last = exchange.file if exchange.ok and (exchange.fcp or not is_ambiguous) else None

    def _judge_card(self, exchange: Exchange) -> None:
        occurrence, place = exchange.p2 & 3, self.at(exchange.frames)
        if occurrence in (_NEXT, _PREVIOUS) and not self._selected_before:
            name = "next" if occurrence == _NEXT else "previous"
            message = (
                f"SELECT of the {name} ISIM succeeded at {place}, although no application had been selected since "
                "the reset; the card must refuse it."
            )
            self.report(f"{name} occurrence", message, exchange.frames, party="card")
        last = self._last.aid if self._last and self._last is not exchange.file else None
        if occurrence == _LAST and exchange.fcp and last and last.startswith(exchange.data):
            message = (
                f"SELECT of the last ISIM at {place} gave another than the one last selected ({last.hex()}); the card "
                "must remember that one, even without power."
            )
            self.report("last occurrence", message, exchange.frames, party="card")
