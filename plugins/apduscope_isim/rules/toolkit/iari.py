"""A terminal that gives the UICC access to IMS reads the list of its applications first (TS 31.103 5.3.3, Annex A)."""

from typing import ClassVar

from apduscope.sdk import Event, Exchange, Gap, Reset, View
from apduscope.sdk.card import (
    ACCESS_DENIED,
    AUTHENTICATE,
    READ_RECORD,
    SEARCH_RECORD,
    SELECT,
    STATUS,
    TERMINAL_RESPONSE,
    Node,
    Refresh,
)
from apduscope.sdk.rules import ExchangeKey, Rule, Visibility
from apduscope_isim.rules.progress import Initialisation
from apduscope_isim.rules.toolkit.signs import is_ims_aka
from apduscope_toolkit import names
from apduscope_toolkit.messages import is_toolkit, message_of
from apduscope_toolkit.state import toolkit_of
from apduscope_toolkit.wait import seconds_between

_EF_UICCIARI, _SERVICE = 0x6FE7, 10
# The byte and bit of TERMINAL PROFILE for IMS as a bearer (TS 31.111 5.2).
_ACCESS_TO_IMS = (32, 1)


class IariNotRead(Rule):
    id = "iari-not-read"
    level = "warning"
    party = "terminal"
    clause = "TS 31.103 5.3.3"
    finds = (
        "The ISIM offers service 10, TERMINAL PROFILE claims UICC access to IMS (byte 32, bit 1), and the terminal "
        "runs IMS AKA before it has read EF.UICCIARI. Or a REFRESH names the file, and the terminal does not read it "
        "again before the next IMS AKA, or within `seconds` after it confirmed the REFRESH."
    )
    matters = "The REGISTER lacks the IARIs of the card's applications, so the network routes no message to them."
    remedy = "Compare the Contact header of the REGISTER with EF.UICCIARI, and report it to the modem's maker."
    modem_only = True
    instructions = (AUTHENTICATE, SELECT, STATUS, TERMINAL_RESPONSE, READ_RECORD, SEARCH_RECORD)
    thresholds: ClassVar = {"seconds": 30}
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        is_its_file = outline.file is not None and outline.file.fid == _EF_UICCIARI
        return outline.app == "ISIM" and (outline.ins == AUTHENTICATE or is_its_file)

    def start(self) -> None:
        self._history = self.uses(Initialisation).history
        #: The ISIMs whose file was read, or was asked for in vain, and those already reported.
        self._settled: set[Node] = set()
        #: The REFRESH that asks for a new read, and the response that confirmed it.
        self._stale: dict[Node, Event] = {}
        self._confirmed: Exchange | None = None

    def exchange(self, exchange: Exchange) -> None:
        adf, file = exchange.adf, exchange.file
        if adf and file and file.fid == _EF_UICCIARI and file.parent is adf:
            if exchange.sw != ACCESS_DENIED and (exchange.access or not exchange.ok):
                self._settled.add(adf)
                self._stale.pop(adf, None)
        elif adf and is_ims_aka(exchange):
            self._judge(adf, exchange, f"IMS AKA ran ({self.at(exchange.frames)})")
        elif self._stale:
            self._await_new_read(exchange)
        else:
            self.stop_watching()

    def _await_new_read(self, exchange: Exchange) -> None:
        if exchange.ins == TERMINAL_RESPONSE and is_toolkit(exchange):
            response = message_of(exchange)
            if response and response.type == names.REFRESH and self._confirmed is None:
                self._confirmed = exchange
        elif self._confirmed and (waited := seconds_between(self._confirmed, exchange.time) or 0):
            for adf in list(self._stale) if waited > self.threshold("seconds") else ():
                self._judge(adf, exchange, f"{waited:.0f} s had passed since the terminal confirmed it")

    def _judge(self, adf: Node, due: Exchange, when: str) -> None:
        refresh = self._stale.pop(adf, None)
        if (adf in self._settled and refresh is None) or not adf.has_service(_SERVICE):
            return
        claimed = toolkit_of(self.card).claims(*_ACCESS_TO_IMS)
        if claimed is None:
            self.undecided("the trace shows no TERMINAL PROFILE")
        if not claimed:
            return
        self._settled.add(adf)
        if refresh:
            sight = Visibility.CLIENT if self.card.view is View.CLIENT else Visibility.FULL
            message = (
                f"The REFRESH at {self.at(refresh.frames)} named the ISIM's EF.UICCIARI, which had not been read again "
                f"when {when}; a terminal that claims UICC access to IMS must read the new list."
            )
            self.report_absence(sight, "EF.UICCIARI", message, [*refresh.frames[:1], *due.frames[:1]])
        else:
            message = (
                f"The ISIM's EF.UICCIARI (6FE7) had not been read when {when}. The ISIM offers service 10 and TERMINAL "
                "PROFILE claims UICC access to IMS, so the terminal must read it before it registers."
            )
            self.report_absence(self._history.sight, "EF.UICCIARI", message, due.frames[:1])

    def refreshed(self, refresh: Refresh) -> None:
        if refresh.declined and self._confirmed is None:
            self._stale.clear()
        for file in refresh.files or ():
            adf = file.parent
            if file.fid == _EF_UICCIARI and adf in self.card.sessions and adf and adf.name.startswith("ADF.ISIM"):
                self._stale[adf], self._confirmed = refresh.event, None
                self.resume_watching()

    def reset(self, reset: Reset) -> None:
        # The terminal may come back to the ISIM much later, so only IMS AKA makes the read due.
        self._confirmed = None

    def gap(self, gap: Gap) -> None:
        if self._stale:
            self._stale.clear()
            self.undecided(Visibility.LOST.value)

    def end(self) -> None:
        if self._stale and toolkit_of(self.card).claims(*_ACCESS_TO_IMS):
            self.undecided("the trace ends before the step was due")
