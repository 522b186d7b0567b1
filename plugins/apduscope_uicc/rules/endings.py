"""How each session ends: at a failure, at the card's own request, or for no reason that the trace shows."""

from collections import deque
from typing import NamedTuple

from apduscope.sdk import Event, Exchange, Reset
from apduscope.sdk.card import FETCH, GSM_CLASS, STATUS, TERMINAL_RESPONSE, Refresh, Replaced
from apduscope.sdk.rules import Finding, Observer
from apduscope_uicc.rules.probing import is_ordinary, selects_by_name
from apduscope_uicc.rules.profiles import is_euicc
from apduscope_uicc.rules.refusals import is_card_fault
from apduscope_uicc.rules.responses import is_bare_status
from apduscope_uicc.rules.traffic import finding_on, was_refused

# The qualifiers of REFRESH that ask for a reset: of the card, and after an eUICC's profile change (TS 102 223 8.6).
_RESET_MODES = (0x04, 0x09)
# A terminal that gives up may still announce the end, and close a channel or two.
_LAST_WORDS = 3
_TAIL = 32
# An answer with data may end in 9000 although a proactive command waits, so look at a few.
_LATELY = 4


class Ending(NamedTuple):
    last: Exchange | None = None
    #: The first of the failures after which the terminal gave up.
    fatal: Exchange | None = None
    #: What those failures were found to be.
    findings: tuple[Finding, ...] = ()
    #: Up to `fatal`, the card kept announcing a proactive command.
    was_announcing: bool = False
    refresh: Refresh | None = None
    switched_profile: bool = False

    @property
    def was_asked_for(self) -> bool:
        return self.switched_profile or (self.refresh is not None and self.refresh.mode in _RESET_MODES)

    @property
    def was_announced(self) -> bool:
        return self.last is not None and self.last.ins == STATUS and self.last.p1 == 2


def _failed(exchange: Exchange) -> bool:
    if exchange.ok:
        malformed = finding_on(exchange, "response-malformed")
        return malformed is not None and malformed.impact == "failure"
    if exchange.sw is None:
        return bool(exchange.error) or not exchange.response_withheld
    is_blamed = any(finding.impact == "failure" for finding in exchange.findings)
    return is_card_fault(exchange) or is_blamed or not (is_ordinary(exchange) or exchange.findings)


def _finds_no_usim(exchange: Exchange, tail: list[Exchange]) -> bool:
    """A terminal may ask for any other application in vain, and still work."""
    kind = exchange.file.application if exchange.file and selects_by_name(exchange) else None
    is_refused = kind is not None and kind.name == "USIM" and was_refused(exchange)
    return is_refused and not any(each.ok and (each.app == "USIM" or each.cla == GSM_CLASS) for each in tail)


class Endings(Observer):
    any_card = True
    scope = "slot"

    def start(self) -> None:
        #: In a `reset` hook, that of the session before the reset.
        self.latest_ending = Ending()
        self._begin()

    def _begin(self) -> None:
        self._tail: deque[Exchange] = deque(maxlen=_TAIL)
        self._refresh: Refresh | None = None
        self._switch: Event | None = None

    def exchange(self, exchange: Exchange) -> None:
        self._tail.append(exchange)

    def refreshed(self, refresh: Refresh) -> None:
        self._refresh = None if refresh.declined else refresh

    def card_replaced(self, replaced: Replaced) -> None:
        if replaced.cause == "profile switch":
            self._switch = replaced.event

    def reset(self, reset: Reset) -> None:
        self.latest_ending = self.so_far()
        self._begin()

    def _lacks_usim(self, exchange: Exchange, tail: list[Exchange]) -> bool:
        """An eUICC has a USIM only while a profile is enabled."""
        return not exchange.ok and _finds_no_usim(exchange, tail) and not is_euicc(self.card)

    def so_far(self) -> Ending:
        """As if the present session ended here."""
        tail = list(self._tail)
        if not tail:
            return Ending()
        failures: list[Exchange] = []
        spare = _LAST_WORDS
        for exchange in reversed(tail):
            # An answer that the trace merely lacks tells something only as the last one, after one that it shows.
            stands_out = exchange is tail[-1] and all(each.sw is not None for each in tail[-2:-1])
            is_unknown = exchange.sw is None and not exchange.error and not stands_out
            has_failed = (_failed(exchange) and not is_unknown) or self._lacks_usim(exchange, tail)
            if has_failed or (exchange is tail[-1] and is_bare_status(exchange)):
                failures.insert(0, exchange)
            elif failures or exchange.ins == FETCH or (spare := spare - 1) < 0:
                break
        # A failure that the same command has since got over did not end the session.
        if failures and any(each.ok and each.header == failures[0].header and each.n > failures[-1].n for each in tail):
            failures = []
        before = [each for each in tail if each.ok and each.n < failures[0].n][-_LATELY:] if failures else []
        announces = [(each.sw or 0) >> 8 == 0x91 and each.ins not in (FETCH, TERMINAL_RESPONSE) for each in before]
        refresh = self._refresh if self._refresh and self._refresh.event in tail else None
        return Ending(
            tail[-1],
            failures[0] if failures else None,
            tuple(dict.fromkeys(finding for each in failures for finding in each.findings)),
            sum(announces) > 1 and announces[-1] and all(each.ins != FETCH for each in (*before, failures[0])),
            refresh,
            self._switch is not None and (self._switch in tail or isinstance(self._switch, Reset)),
        )
