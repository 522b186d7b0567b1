"""What the rules need to know of an exchange before they may judge it."""

from apduscope.sdk import Event, Exchange, Gap, PowerOff, Reset, View
from apduscope.sdk.card import (
    INCREASE,
    READ_BINARY,
    READ_RECORD,
    RETRIEVE_DATA,
    SEARCH_RECORD,
    SET_DATA,
    UPDATE_BINARY,
    UPDATE_RECORD,
    Card,
)
from apduscope.sdk.rules import Finding, Observer, Visibility

READS = (READ_BINARY, READ_RECORD, RETRIEVE_DATA)
UPDATES = (UPDATE_BINARY, UPDATE_RECORD, SET_DATA)
FILE_ACCESSES = (*READS, *UPDATES, SEARCH_RECORD, INCREASE)


def is_verbatim(exchange: Exchange) -> bool:
    """The trace shows the command's own bytes, not a request from which a modem made one."""
    return not exchange.implied and exchange.target is None


def was_refused(exchange: Exchange) -> bool:
    """The card answered with an error. A warning or a request to repeat is none, nor is the end of cut-off data."""
    sw = exchange.sw
    return not exchange.ok and sw is not None and sw >> 8 not in (0x62, 0x63, 0x6C) and not exchange.response


def may_be_uicc(card: Card) -> bool:
    """A card that has not shown what it is counts until it shows an application of another kind."""
    return card.is_uicc or not any(adf.exists for adf in card.tree.applications)


def selection_is_sure(card: Card, exchange: Exchange) -> bool:
    """On the basic channel, a modem may select other files between one client's commands."""
    return card.view is View.WIRE or exchange.channel != 0


def session_sight(card: Card) -> Visibility:
    """Whether the trace shows all that was sent to the card since its last reset."""
    if card.view is View.CLIENT:
        return Visibility.CLIENT
    return Visibility.LOST if card.lost_frames else Visibility.FULL if card.from_reset else Visibility.NO_RESET


def has_unseen_channel(card: Card) -> bool:
    """A logical channel is open, and the trace has not shown which application it holds."""
    return any(channel.open and not channel.application_known for channel in card.channels[1:])


def finding_on(event: Event | None, *rules: str) -> Finding | None:
    """What the first of these rules has found on this very event."""
    findings = event.findings if event else ()
    return next((each for rule in rules for each in findings if each.rule == rule), None)


class SessionObserver(Observer):
    """What it knows holds for one session: it starts afresh at a reset, a loss of power, and where frames are lost."""

    def reset(self, reset: Reset) -> None:
        self.start()

    def power_off(self, event: PowerOff) -> None:
        self.start()

    def gap(self, gap: Gap) -> None:
        self.start()


class Recent(Observer):
    """The exchange under judgement and the one before it. Neither reaches back over a reset or lost frames."""

    any_card = True
    scope = "slot"

    def start(self) -> None:
        self.current: Exchange | None = None
        self.previous: Exchange | None = None

    def exchange(self, exchange: Exchange) -> None:
        self.previous, self.current = self.current, exchange

    def reset(self, reset: Reset) -> None:
        """The rules' own hook then finds the session's last exchange as `previous`."""
        self.previous, self.current = self.current, None

    def power_off(self, event: PowerOff) -> None:
        self.previous, self.current = self.current, None

    def gap(self, gap: Gap) -> None:
        self.start()
