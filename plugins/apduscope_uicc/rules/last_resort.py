"""The last rule: a refusal that no other rule explains is still reported."""

from typing import NamedTuple

from apduscope.sdk import Exchange, Gap, Reset, View, limits
from apduscope.sdk import card as iso
from apduscope.sdk.card import Replaced
from apduscope.sdk.rules import ExchangeKey, Finding, Rule
from apduscope_uicc.rules import probing, usual_causes
from apduscope_uicc.rules.phrases import area_of, request_name, status_of
from apduscope_uicc.rules.refusals import DENIED, is_card_fault
from apduscope_uicc.rules.tally import Tally
from apduscope_uicc.rules.traffic import was_refused
from apduscope_uicc.rules.usual_causes import Cause, usual_cause

# The card is busy, or is being asked which class it speaks. The terminal is meant to try again.
_TRY_AGAIN = (0x9300, 0x6E00)
# They mean the same whichever application is selected.
_OF_THE_CARD = (iso.MANAGE_CHANNEL, iso.STATUS, iso.FETCH, iso.TERMINAL_RESPONSE, iso.ENVELOPE, iso.TERMINAL_PROFILE)
_ES10_FAILED = "esim-operation-failed"
_BEFORE_ES10 = (_ES10_FAILED, "refresh-ignored", "proactive-unanswered")
_MOST_DOUBTS = 16


class _Doubt(NamedTuple):
    """A refusal that is ordinary if the terminal finds another way."""

    exchange: Exchange
    cause: Cause
    #: The instruction or the kind of application whose success settles it. None: any command does.
    settled_by: object


def _is_explained(exchange: Exchange) -> bool:
    # These have their rules, and stay out of sight where the user has switched those off.
    if not exchange.foreign and (
        is_card_fault(exchange)
        or iso.key_was_wrong(exchange)
        or exchange.sw == iso.MAC_FAILURE
        or (exchange.sw in DENIED and exchange.ins not in iso.PIN_INSTRUCTIONS)
    ):
        return True
    return any(_explains(finding, exchange) for finding in exchange.findings)


def _explains(finding: Finding, exchange: Exchange) -> bool:
    """A finding on the same exchange may be about something else, such as a step that was due by then."""
    if finding.rule in ("command-loop", "terminal-response-mismatch") or finding.rule.startswith("init-"):
        return False
    is_cited = exchange.frames[0] in finding.frames or len(finding.frames) >= limits.FRAMES_PER_FINDING
    tells_of_it = finding.impact == "failure" or finding.rule.startswith(("auth-", "file-", "service-"))
    return f"{exchange.sw:04X}" in finding.message or (is_cited and tells_of_it)


class CommandRefused(Rule):
    id = "command-refused"
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = "TS 102 221 10.2"
    any_card = True
    scope = "slot"
    order = 100
    note_once_recovered = True
    finds = (
        "A card or an applet refuses a command, no other rule explains the refusal, and the terminal is not just "
        "probing. The finding gives the status word and its usual cause, and says whether the command worked later. "
        "A refused SELECT of an application counts if the terminal sends that application's commands anyway, if "
        "EF.DIR contradicts the refusal, or if nothing works after it. If the command or file is optional and the "
        "terminal goes on without it, the finding is a note."
    )
    matters = "What the terminal asked for did not happen, and whatever needs it cannot work."
    remedy = "Compare the refused command with its specification, starting from the usual cause that the finding names."
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return not outline.ok

    def start(self) -> None:
        self._tally = self.uses(Tally)
        #: For each channel, a refused SELECT by name after which nothing has worked there.
        self._absent: dict[int, _Doubt] = {}
        self._doubts: dict[str, _Doubt] = {}
        #: Each finding, with whether any command has worked since its last occurrence.
        self._went_on: dict[Finding, bool] = {}
        self._waits_for_success = False
        self._session_start = self._last_success = 0

    def exchange(self, exchange: Exchange) -> None:
        if exchange.ok:
            if self._waits_for_success:
                self._accepted(exchange)
            else:
                self.stop_watching()
        elif exchange.sw is not None and not (exchange.response and exchange.sw >> 12 not in (6, 9)):
            self._refused(exchange)
            if self._waits_for_success:
                self.resume_watching()

    def _accepted(self, exchange: Exchange) -> None:
        if exchange.ins == iso.MANAGE_CHANNEL:
            self._absent.pop(exchange.p2 or exchange.channel if exchange.p1 else -1, None)
            return
        self._absent.pop(exchange.channel, None)
        self._last_success = exchange.n
        settling = (None, exchange.ins, exchange.adf and exchange.adf.application)
        self._doubts = {key: each for key, each in self._doubts.items() if each.settled_by not in settling}
        self._went_on = dict.fromkeys(self._went_on, True)
        self._waits_for_success = bool(self._absent or self._doubts)

    def _refused(self, exchange: Exchange) -> None:
        if probing.is_ordinary(exchange):
            if exchange.ins == iso.SELECT and not _is_explained(exchange):
                self._refused_select(exchange)
            return
        is_astray = exchange.ins != iso.SELECT and exchange.ins not in _OF_THE_CARD
        absent = self._absent.get(exchange.channel) if is_astray else None
        if absent:
            self._after_absent_application(absent, exchange)
        elif _is_explained(exchange):
            return
        elif exchange.sw in _TRY_AGAIN:
            self._hold(_Doubt(exchange, usual_cause(self.card, exchange), exchange.ins))
        else:
            self._report(exchange, usual_cause(self.card, exchange), self._earlier_cause(exchange))

    def _refused_select(self, select: Exchange) -> None:
        card, file = self.card, select.file
        if probing.selects_by_name(select):
            self._refused_application(select)
        elif select.sw not in probing.NOT_FOUND:
            return
        elif usual_causes.lacks_classic_file(select):
            self._report(select, usual_cause(card, select))
        elif (
            file is card.tree.mf
            or usual_causes.lacks_application(card, select)
            or usual_causes.is_outside_the_usim(card, select)
        ):
            self._hold(_Doubt(select, usual_cause(card, select), None))

    def _refused_application(self, select: Exchange) -> None:
        # Asking for the next application of a kind ends with a refusal.
        if select.p2 & 2 or not was_refused(select):
            return
        card, adf = self.card, select.file
        doubt = self._absent[select.channel] = _Doubt(select, usual_cause(card, select), None)
        self._waits_for_success = True
        # A modem at work asks for applets that most cards lack.
        is_at_work = card.view is View.WIRE and bool(card.sessions or card.occupants.present.arrival)
        if adf and adf.application and adf.application.file_system and usual_causes.listed_namesakes(card, select):
            self._hold(doubt._replace(settled_by=adf.application))
        elif not is_at_work and not probing.looks_for_access_rules(select):
            self._hold(doubt)

    def _hold(self, doubt: _Doubt) -> None:
        self._waits_for_success = True
        if len(self._doubts) < _MOST_DOUBTS:
            self._doubts.setdefault(_subject(doubt.exchange), doubt)

    def _after_absent_application(self, absent: _Doubt, exchange: Exchange) -> None:
        select = absent.exchange
        finding = next((each for each in select.findings if each.rule == self.id), None)
        if finding is None:
            self._doubts.pop(_subject(select), None)
            words = f"{absent.cause.words} The terminal sent further commands as if it had been selected."
            finding = self._report(select, absent.cause._replace(words=words))
            select.findings += (finding,)
            exchange.findings = tuple(each for each in exchange.findings if each is not finding)
        for each in exchange.findings:
            if each.rule == _ES10_FAILED:
                each.cause = each.cause or finding
        if not _is_explained(exchange):
            words = f"It cannot reach its application, because the SELECT at {self.at(select.frames)} was refused."
            self._report(exchange, Cause(words), finding)

    def _earlier_cause(self, exchange: Exchange) -> Finding | None:
        """An eUICC refuses its functions after a download has failed, and until a profile switch is complete."""
        earlier = self.latest(*_BEFORE_ES10) if exchange.ins == iso.STORE_DATA else None
        stands = earlier and earlier.recovered is None and max(earlier.frames, default=0) >= self._session_start
        return earlier if stands else None

    def _report(self, exchange: Exchange, cause: Cause, earlier: Finding | None = None) -> Finding:
        asked, answer = request_name(exchange), status_of(exchange)
        is_minor = probing.can_do_without(exchange) and not (self.talks_to_tool or earlier)
        finding = self.report(
            _subject(exchange),
            f"{asked} at {self.at(exchange.frames)} got {answer}. {cause.words}",
            exchange.frames,
            level="note" if is_minor else None,
            impact="deviation" if is_minor else None,
            party=cause.party,
            cause=earlier,
            summary=f"the card refused {asked} with {answer}",
            area=earlier.area if earlier and earlier.rule == self.id else area_of(exchange),
        )
        self._went_on[finding], self._waits_for_success = False, True
        self._tally.add(finding, exchange, asked)
        finding.doubt = finding.doubt or cause.as_reservation
        if finding.count == 2:
            finding.summary = f"the card refused {exchange.name} with {answer}"
        return finding

    def reset(self, reset: Reset) -> None:
        self._absent.clear()
        self._session_start = reset.frames[0]

    def gap(self, gap: Gap) -> None:
        if gap.subject != "cut file":
            self._absent.clear()
            self._doubts.clear()

    def card_replaced(self, replaced: Replaced) -> None:
        self._doubts.clear()

    def end(self) -> None:
        explained = self.latest("isim-unselectable")
        for doubt in self._doubts.values():
            if explained and doubt.exchange.frames[0] in explained.frames:
                continue
            self._went_on[self._report(doubt.exchange, doubt.cause)] = self._last_success > doubt.exchange.n
        for finding, went_on in self._went_on.items():
            self._conclude(finding, went_on)

    def _conclude(self, finding: Finding, went_on: bool) -> None:
        if finding.recovered is not None:
            return
        if not went_on:
            finding.message += " No command worked after it, up to the end of the trace."
            finding.impact = "failure"
            finding.level = finding.level if self.id in self.settings.levels else self.level
        elif finding.impact == "failure":
            finding.message += " The terminal went on with other commands, but this one never worked afterwards."
        else:
            finding.message += " The terminal went on without it."


def _subject(exchange: Exchange) -> str:
    application = (
        exchange.file.application_name.partition("#")[0] if exchange.file and probing.selects_by_name(exchange) else ""
    )
    return " ".join(filter(None, (exchange.name, application, f"{exchange.sw:04X}")))
