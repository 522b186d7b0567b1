"""Logical channels (TS 102 221 11.1.17)."""

from apduscope.sdk import Exchange, Family, family_of
from apduscope.sdk.card import MANAGE_CHANNEL, Channel
from apduscope.sdk.rules import Rule
from apduscope_uicc.rules.phrases import application_name, command_name, status_of
from apduscope_uicc.rules.tally import Tally
from apduscope_uicc.rules.traffic import SessionObserver, finding_on, is_verbatim, was_refused

_CLAUSE = "TS 102 221 11.1.17"
_NONE_FREE = (0x6A81, 0x6881, 0x6A84)
# The card got as far as a file or a key, so the channel was open and the trace lacks its opening.
_CARRIED_OUT = (0x6A82, 0x6A83, 0x6982, 0x6983, 0x9862)


class ChannelLog(SessionObserver):
    """The MANAGE CHANNEL commands of this session that explain why a channel is closed."""

    instructions = (MANAGE_CHANNEL,)
    any_card = True

    def start(self) -> None:
        self.closed_by: dict[int, Exchange] = {}
        self.failed_opening: Exchange | None = None

    def exchange(self, exchange: Exchange) -> None:
        if not exchange.p1 & 0x80:
            self.failed_opening = exchange if was_refused(exchange) else None
        elif exchange.ok:
            self.closed_by[exchange.p2 or exchange.channel] = exchange


class ChannelNotOpen(Rule):
    id = "channel-not-open"
    level = "error"
    party = "terminal"
    impact = "failure"
    clause = _CLAUSE
    outcome = "not accepted"
    any_card = True
    summary = "a command went to a closed channel"
    area = "card"
    finds = (
        "The terminal sends a command on a logical channel that the trace shows to be closed. If the card accepts "
        "the command, the trace must have lost the MANAGE CHANNEL, and this rule reports nothing."
    )
    matters = (
        "The card refuses every command on that channel. A reset closes all channels except 0, so a typical cause is "
        "a client, such as an IMS stack or an LPA, that keeps its channel number after a reset."
    )
    remedy = "Open the channel with MANAGE CHANNEL, use the number that the card returns, and select the application."

    def start(self) -> None:
        self._log, self._tally = self.uses(ChannelLog), self.uses(Tally)

    def exchange(self, exchange: Exchange) -> None:
        if not exchange.on_closed_channel or not is_verbatim(exchange) or family_of(exchange.cla) is Family.OTHER:
            return
        application = exchange.file.application if exchange.file else None
        if not (self.card.is_uicc or (application and application.file_system)):
            return
        if not was_refused(exchange) or exchange.sw in _CARRIED_OUT:
            return
        failed = self._log.failed_opening
        if failed:
            why = f"MANAGE CHANNEL was refused at {self.at(failed.frames)}"
        elif closing := self._log.closed_by.get(exchange.channel):
            why = f"it was closed at {self.at(closing.frames)}"
        else:
            why = "no MANAGE CHANNEL has opened it since the reset"
        message = (
            f"{command_name(exchange)} at {self.at(exchange.frames)} uses channel {exchange.channel}, which is not "
            f"open: {why}. The card answered {status_of(exchange)}."
        )
        finding = self.report(
            f"channel {exchange.channel}",
            message,
            exchange.frames,
            impact="deviation" if exchange.ins == MANAGE_CHANNEL and exchange.p1 & 0x80 else None,
            cause=finding_on(failed, "channels-exhausted"),
        )
        self._tally.add(finding, exchange)


class ChannelsExhausted(Rule):
    id = "channels-exhausted"
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = _CLAUSE
    instructions = (MANAGE_CHANNEL,)
    outcome = "not accepted"
    any_card = True
    scope = "slot"
    summary = "no logical channel was free"
    blocks = True
    area = "card"
    finds = (
        "MANAGE CHANNEL fails because no logical channel is free. The finding names the application on each channel, "
        "and says since when the channel is open."
    )
    matters = (
        "Every application beside the USIM needs a channel of its own. Without one, the terminal cannot read the "
        "ISIM for IMS, manage eSIM profiles, or reach an applet."
    )
    remedy = (
        "Find the client that opens channels and never closes them. To use channels above 3, the terminal must also "
        "announce them in TERMINAL CAPABILITY."
    )

    def exchange(self, exchange: Exchange) -> None:
        if exchange.p1 or exchange.p2 or exchange.sw not in _NONE_FREE or not self.card.is_uicc:
            return
        if exchange.on_closed_channel:
            return
        others = self.card.channels[1:]
        held = [self._holder(channel, exchange) for channel in others if channel.open]
        unseen = any(channel.open is None for channel in others)
        if held:
            others_too = "; and perhaps others that the trace does not show" if unseen else ""
            holders = f"Open are {'; '.join(held)}{others_too}."
        elif unseen:
            holders = "The trace does not show what holds the channels."
        else:
            holders = "None is open, so the card offers no logical channels."
        message = f"MANAGE CHANNEL at {self.at(exchange.frames)} got no channel: {status_of(exchange)}. {holders}"
        self.report("MANAGE CHANNEL", message, exchange.frames, party=None if held or unseen else "card")

    def _holder(self, channel: Channel, now: Exchange) -> str:
        if channel.adf:
            holder = f"with {application_name(channel.adf)}"
        else:
            holder = "with no application" if channel.application_known else "with an unknown application"
        opening = channel.opened_by
        if opening is None:
            return f"channel {channel.number} {holder}"
        age = "" if opening.time is None or now.time is None else f" ({now.time - opening.time:.1f} s before)"
        return f"channel {channel.number} {holder}, since {self.at(opening.frames)}{age}"
