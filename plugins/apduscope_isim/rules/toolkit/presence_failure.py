"""A failed presence check ends the IMS session within 5 s (TS 31.103 5.1.4)."""

from typing import ClassVar, NamedTuple

from apduscope.sdk import Exchange, Gap, PowerOff, Reset, View
from apduscope.sdk.card import (
    AUTHENTICATE,
    AUTHENTICATE_ODD,
    BY_NAME,
    MANAGE_CHANNEL,
    READ_BINARY,
    READ_RECORD,
    RETRIEVE_DATA,
    SEARCH_RECORD,
    SELECT,
    SET_DATA,
    STATUS,
    UPDATE_BINARY,
    UPDATE_RECORD,
    Node,
    describe_status,
)
from apduscope.sdk.rules import ExchangeKey, Rule
from apduscope_isim.rules.toolkit.signs import NO_TIMESTAMPS
from apduscope_toolkit.wait import announces_termination, seconds_between

# The card is there and objects to the command: its length, class, channel or parameters, or it is busy.
_OBJECTIONS = (0x61, 0x62, 0x63, 0x67, 0x68, 0x69, 0x6A, 0x6B, 0x6C, 0x6D, 0x6E, 0x93)
_USES = (
    AUTHENTICATE,
    AUTHENTICATE_ODD,
    READ_BINARY,
    READ_RECORD,
    UPDATE_BINARY,
    UPDATE_RECORD,
    SEARCH_RECORD,
    RETRIEVE_DATA,
    SET_DATA,
)


class _Failure(NamedTuple):
    status: Exchange
    how: str
    #: Where the terminal had the ISIM at that time.
    channels: set[int]


def _is_known(directory: Node) -> bool:
    return directory.placed and (directory.aid is not None or directory.spec is not None or directory.parent is None)


class PresenceFailureIgnored(Rule):
    id = "presence-failure-ignored"
    level = "warning"
    party = "terminal"
    clause = "TS 31.103 5.1.4"
    finds = (
        "STATUS gets no answer, reports a fault of the card, or names another directory than the current one. More "
        "than `seconds` later, the terminal still authenticates with the ISIM or uses its files. The rule is silent "
        "if a STATUS succeeds within that time, or if the terminal resets the card or selects the ISIM again."
    )
    matters = (
        "The card may have been swapped or may have restarted by itself. The terminal keeps a registration that does "
        "not belong to the card now in the slot."
    )
    remedy = "Find out why STATUS failed (contacts, supply, a card that restarts), and tell the modem's maker."
    modem_only = True
    instructions = (STATUS, SELECT, MANAGE_CHANNEL, *_USES)
    thresholds: ClassVar = {"seconds": 5}
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return outline.ins == STATUS

    def start(self) -> None:
        self._failure: _Failure | None = None

    def exchange(self, exchange: Exchange) -> None:
        if self._failure:
            self._follow(self._failure, exchange)
        elif exchange.ins == STATUS and (how := self._fault_of(exchange)) and not announces_termination(exchange):
            channels = set(self.card.channels_of("ISIM"))
            # The card's answer may just have put another application on this channel.
            before = exchange.directory.adf if exchange.directory else None
            if before and before.application and before.application.name == "ISIM":
                channels.add(exchange.channel)
            if channels:
                self._failure = _Failure(exchange, how, channels)
                self.resume_watching()
        elif exchange.ins != STATUS:
            self.stop_watching()

    def _fault_of(self, status: Exchange) -> str | None:
        if status.sw is None:
            return status.error and f"got no answer ({status.error})"
        if not status.ok:
            return None if status.sw >> 8 in _OBJECTIONS else f"got {status.sw:04X} ({describe_status(status.sw)})"
        expected, named = status.directory, self.card.channels[status.channel].directory
        if expected is None or named is expected or self.card.lost_frames or self.card.view is View.CLIENT:
            return None
        # Some cards describe the application when one of its subdirectories is current.
        if _is_known(expected) and _is_known(named) and named is not expected.adf:
            return f"named {named.name} where {expected.name} was current"
        return None

    def _follow(self, failure: _Failure, exchange: Exchange) -> None:
        waited = seconds_between(failure.status, exchange.time)
        late = waited is not None and waited > self.threshold("seconds")
        on_its_channel = exchange.channel in failure.channels
        if exchange.ins == STATUS:
            as_expected = self.card.channels[failure.status.channel].directory is failure.status.directory
            recovered = exchange.ok and not late and (as_expected or not failure.status.ok)
            if recovered or (on_its_channel and announces_termination(exchange)):
                self._failure = None
        elif exchange.ins == MANAGE_CHANNEL:
            failure.channels.difference_update([each.number for each in self.card.channels if each.open is False])
            self._failure = failure if failure.channels else None
        elif exchange.ins == SELECT:
            if exchange.p1 == BY_NAME and exchange.ok and on_its_channel:
                self._failure = None
        elif on_its_channel and (exchange.ins in _USES[:2] or (exchange.file and exchange.file.adf)):
            if waited is None:
                self.undecided(NO_TIMESTAMPS)
            elif late:
                self._report(failure, exchange, waited)

    def _report(self, failure: _Failure, use: Exchange, waited: float) -> None:
        self._failure = None
        message = (
            f"STATUS at {self.at(failure.status.frames)} {failure.how}, and {waited:.1f} s later the terminal still "
            f"sent {use.name} on the ISIM's channel ({self.at(use.frames)}); it must end an IMS session within "
            f"{self.threshold('seconds'):g} s of a failed presence check."
        )
        self.report("STATUS", message, [failure.status.frames[0], use.frames[0]])

    def reset(self, reset: Reset) -> None:
        self._failure = None

    def power_off(self, event: PowerOff) -> None:
        self._failure = None

    def gap(self, gap: Gap) -> None:
        if gap.hides_commands:
            self._failure = None
