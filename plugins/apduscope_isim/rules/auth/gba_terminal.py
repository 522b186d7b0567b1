"""The terminal's part in GBA (TS 31.103 5.2.8, 5.2.9 and 7.1.1.3)."""

from dataclasses import dataclass

from apduscope.sdk import Exchange, Gap, View
from apduscope.sdk.card import READ_BINARY, SELECT, STATUS, UPDATE_BINARY, ApplicationSession, Node
from apduscope.sdk.rules import ExchangeKey, Visibility
from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_isim.rules.auth.base import INSTRUCTIONS, AuthRule, status_text
from apduscope_isim.rules.auth.bootstrap import GBABP, addresses, bootstrap_rand
from apduscope_isim.rules.history import TraceCoverage
from apduscope_isim.rules.progress import Initialisation, announces_end, was_read
from apduscope_uicc.auth_layouts import BOOTSTRAP
from apduscope_uicc.authenticate import GBA

_FILE = "EF.GBABP"


@dataclass
class _Unstored:
    """A bootstrapping whose B-TID the terminal has yet to write."""

    frames: list[int]
    sight: Visibility
    #: The frames that ended the application session. A terminal may still come back on another channel.
    ended: list[int] | None = None


class GbaBtidNotStored(AuthRule):
    id = "gba-btid-not-stored"
    level = "warning"
    party = "terminal"
    clause = "TS 31.103 5.2.8"
    instructions = (*INSTRUCTIONS, UPDATE_BINARY, STATUS)
    applications = ("ISIM",)
    modem_only = True
    finds = (
        "After a successful GBA bootstrapping, the terminal derives a NAF key or ends the application session, and "
        "has not updated EF.GBABP. The finding is a warning, because the trace cannot show that the BSF accepted the "
        "response."
    )
    matters = (
        "The card stores each NAF key under the B-TID in EF.GBABP. Without the update, that B-TID is old or empty."
    )
    remedy = "Write the B-TID and the key lifetime from the BSF's answer to EF.GBABP before deriving a NAF key."
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return outline.ins in INSTRUCTIONS

    def start(self) -> None:
        super().start()
        self._unstored: dict[Node, _Unstored] = {}

    def judge(self, attempt: Attempt) -> None:
        exchange = attempt.exchange
        if exchange.adf is None:
            return
        if bootstrap_rand(attempt):
            if (earlier := self._unstored.get(exchange.adf)) and earlier.ended:
                self._conclude(earlier)
            sight = Visibility.CLIENT if self.card.view is View.CLIENT else Visibility.FULL
            self._unstored[exchange.adf] = _Unstored(exchange.frames, sight)
            self.resume_watching()
        elif attempt.derives_naf_key and (unstored := self._unstored.pop(exchange.adf, None)):
            self._missed(unstored, "the NAF derivation", exchange.frames)

    def other(self, exchange: Exchange) -> None:
        if adf := addresses(exchange, GBABP["ISIM"]):
            self._unstored.pop(adf, None)
        elif announces_end(exchange) and exchange.adf and (unstored := self._unstored.get(exchange.adf)):
            unstored.ended = unstored.ended or exchange.frames

    def gap(self, gap: Gap) -> None:
        for unstored in self._unstored.values():
            unstored.sight = Visibility.LOST

    def application_ended(self, session: ApplicationSession) -> None:
        if unstored := self._unstored.get(session.adf):
            if session.ended_by is None:
                unstored.sight = Visibility.LOST
            else:
                unstored.ended = unstored.ended or session.ended_by.frames

    def end(self) -> None:
        for unstored in self._unstored.values():
            self._conclude(unstored)

    def _conclude(self, unstored: _Unstored) -> None:
        if unstored.ended:
            self._missed(unstored, "the end of the ISIM's session", unstored.ended)
        else:
            self.undecided(unstored.sight.value or "the trace ends before the update of EF.GBABP was due")

    def _missed(self, unstored: _Unstored, deadline: str, frames: list[int]) -> None:
        message = (
            f"GBA bootstrapping succeeded at {self.at(unstored.frames)}, but the terminal did not write the B-TID and "
            f"the key lifetime to {_FILE} before {deadline} at {self.at(frames)}."
        )
        self.report_absence(unstored.sight, _FILE, message, [*unstored.frames, *frames])


class GbaParamsNotRead(AuthRule):
    id = "gba-params-not-read"
    level = "error"
    party = "terminal"
    clause = "TS 31.103 5.2.9"
    instructions = (*INSTRUCTIONS, READ_BINARY, SELECT)
    applications = ("ISIM",)
    modem_only = True
    finds = "The terminal asks for a NAF key without having read EF.GBABP."
    matters = "That file says whether the card holds a bootstrapped key, under which B-TID, and until when it is valid."
    remedy = "Read EF.GBABP first, and bootstrap again if it is empty or the key's lifetime is over."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.ins in INSTRUCTIONS or outline.file is None or outline.file.fid == GBABP["ISIM"]

    def start(self) -> None:
        super().start()
        # It tells the history whether the trace shows the ISIM's selection.
        self.uses(Initialisation)
        self._history = self.uses(TraceCoverage)
        self._settled: set[Node] = set()

    def other(self, exchange: Exchange) -> None:
        # A terminal that the card denied the file has done what it could.
        if (adf := addresses(exchange, GBABP["ISIM"])) and (was_read(exchange) or not exchange.ok):
            self._settled.add(adf)

    def judge(self, attempt: Attempt) -> None:
        if attempt.derives_naf_key and attempt.exchange.adf not in self._settled and attempt.offered is not False:
            message = f"{self.named(attempt)} derives a NAF key, but the terminal has not read {_FILE} before it."
            self.report_absence(self._history.sight, _FILE, message, attempt.exchange.frames)


class GbaNoBootstrap(AuthRule):
    id = "gba-no-bootstrap"
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = "TS 31.103 7.1.1.3"
    usim_clause = "TS 31.102 7.1.1"
    summary = "the card held no key to derive from"
    finds = (
        "NAF derivation ends with 6985, or local key derivation with 6A88: the card has no key to derive from. 6A88 "
        "to a key availability check is a normal answer."
    )
    matters = "The service that needs the key, such as XCAP for call forwarding settings, cannot authenticate."
    remedy = "Bootstrap first. For a local key, also derive the NAF key of the NAF Key Centre first."

    #: The latest bootstrapping, if the card did not complete it.
    _failed: Exchange | None = None

    def judge(self, attempt: Attempt) -> None:
        exchange = attempt.exchange
        if attempt.shape == GBA and exchange.data[0] == BOOTSTRAP:
            self._failed = exchange if attempt.refused or attempt.is_stale else None
        if not attempt.lacks_key_material:
            return
        if attempt.derives_naf_key:
            reason = "it holds no bootstrapped key, so a bootstrapping (tag DD) must succeed first"
        else:
            reason = "it holds no key for that NAF Key Centre, so a NAF derivation for it must succeed first"
        message = f"The card refused {self.named(attempt)} with {status_text(exchange.sw or 0)}: {reason}."
        failed = self._failed if self._failed and self._failed.adf is exchange.adf else None
        if failed:
            message += f" The bootstrapping at {self.at(failed.frames)} had failed."
        self.accuse(attempt, message, cause=next(iter(failed.findings), None) if failed else None)
