"""What the toolkit's commands leave behind: the terminal's profile, the agreed polling, the command under way."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import Card, Refresh
from apduscope_toolkit import names
from apduscope_toolkit.messages import DURATION, EVENT_LIST, Message, message_of, objects_inside, seconds_of
from apduscope_toolkit.refresh import apply_refresh, withdraw_refresh

_POLL_INTERVAL_EVENT = b"\x1c"
_ACCEPTED, _MODIFIED = 0, 2


class Toolkit:
    #: The latest TERMINAL PROFILE.
    profile: Exchange | None = None
    #: The command that was fetched last, until its response.
    fetched: Message | None = None
    #: The exchange that agreed the polling, and the seconds between polls: infinite after POLLING OFF.
    polling: tuple[Exchange, float] | None = None

    def claims(self, byte: int, bit: int) -> bool | None:
        """Whether the terminal's profile has this bit, counted from 1. None while no profile was seen."""
        if self.profile is None:
            return None
        return bool(int.from_bytes(self.profile.data[byte - 1 : byte]) >> bit - 1 & 1)


def toolkit_of(card: Card) -> Toolkit:
    toolkit = card.memory.get("toolkit")
    if not isinstance(toolkit, Toolkit):
        toolkit = card.memory["toolkit"] = Toolkit()
    return toolkit


def terminal_profile(card: Card, exchange: Exchange) -> None:
    toolkit = toolkit_of(card)
    # A second profile in one session only adds to the first; after a reset, polling is back at its default.
    if toolkit.polling and toolkit.polling[0].session != card.session:
        toolkit.polling = None
    toolkit.profile = None if exchange.data_withheld else exchange


def fetch(card: Card, exchange: Exchange) -> None:
    command = toolkit_of(card).fetched = message_of(exchange)
    if command and command.type == names.REFRESH:
        apply_refresh(card, exchange, command)


def terminal_response(card: Card, exchange: Exchange) -> None:
    toolkit, response = toolkit_of(card), message_of(exchange)
    command, toolkit.fetched = toolkit.fetched, None
    if response is None:
        return
    if command and command.type != response.type:
        command = None
    if not response.performed:
        if command and command.type == names.REFRESH:
            withdraw_refresh(card, exchange, command)
    elif response.type == names.REFRESH and command is None:
        # The trace does not show which files were named.
        card.refresh(Refresh(exchange, response.qualifier, None, reinitialise=False))
    elif response.type == names.POLLING_OFF:
        toolkit.polling = (exchange, float("inf"))
    elif response.type == names.POLL_INTERVAL:
        # The card proposes an interval, and the response has the one in force (TS 102 223 6.4.6).
        _agree(toolkit, exchange, response.objects.get(DURATION) or (command and command.objects.get(DURATION)))


def envelope(card: Card, exchange: Exchange) -> None:
    """The terminal may propose a poll interval of its own, which the card accepts, rejects or modifies."""
    if not exchange.ok or not exchange.data or exchange.data[0] != names.EVENT_DOWNLOAD:
        return
    event = objects_inside(exchange.data)
    if event.get(EVENT_LIST) == _POLL_INTERVAL_EVENT:
        verdict = exchange.response[0] if exchange.response else _ACCEPTED
        if verdict in (_ACCEPTED, _MODIFIED):
            agreed = event if verdict == _ACCEPTED else objects_inside(exchange.response)
            _agree(toolkit_of(card), exchange, agreed.get(DURATION))


def _agree(toolkit: Toolkit, exchange: Exchange, duration: bytes | None) -> None:
    if seconds := seconds_of(duration):
        toolkit.polling = (exchange, seconds)
