"""A channel of the bearer independent protocol, from OPEN CHANNEL to its end (TS 102 223 6.4.27 to 6.4.30)."""

from __future__ import annotations

from apduscope.sdk import Event, Exchange, Gap, PowerOff, Reset, capitalised, counted, duration, listed
from apduscope.sdk.card import ENVELOPE
from apduscope.sdk.rules import Assessment, EventOutcome, Finding, Status
from apduscope_toolkit import names
from apduscope_toolkit.destination import Destination
from apduscope_toolkit.dialogue import Proactive
from apduscope_toolkit.messages import DEVICES, EVENT_LIST, is_toolkit, objects_inside
from apduscope_toolkit.story.account import MOST_TOLD, Teller, envelope_kind, lateness, result_fields, span
from apduscope_toolkit.wait import seconds_between

_DATA, _STATUS = 0x36, 0x38
_STATUS_EVENT, _LINK_DROPPED = b"\x0a", b"\x05"
_USES = (names.SEND_DATA, names.RECEIVE_DATA, names.CLOSE_CHANNEL)
_STILL_OPEN, _NOT_CLOSED = "it is still open when the trace ends", "the trace shows no CLOSE CHANNEL"


class Channel:
    """`opening` is None where the trace does not show it."""

    def __init__(self, first: Proactive, number: int | None) -> None:
        self.opening = first if first.type == names.OPEN_CHANNEL else None
        self.destination = Destination.of(first) if self.opening else Destination()
        self.number = number
        self.evidence: list[Event] = [*first.evidence]
        self.first, self.last = first.fetch, first.last
        self.sent = self.received = 0
        #: The latest SEND DATA or RECEIVE DATA that was refused, unless the same worked after it.
        self.refused: Proactive | None = None
        self.dropped = self.lost_frames = False
        self.end = ""
        self.was_closed = False

    def carry(self, proactive: Proactive) -> None:
        self.last = proactive.last
        if proactive.refusal and proactive.type != names.CLOSE_CHANNEL:
            self.refused = proactive
        elif proactive.performed and proactive.answer:
            self.sent += len(proactive.objects.get(_DATA, b""))
            self.received += len(proactive.answer.objects.get(_DATA, b""))
            if self.refused and self.refused.type == proactive.type:
                self.refused = None

    @property
    def is_unanswered(self) -> bool:
        """Nothing came back, and it was not the card that chose to stop waiting."""
        return not self.received and (self.dropped or not (self.was_closed or self.destination.is_server))

    @property
    def traffic(self) -> str:
        received = f"{self.received:,}" if self.sent else counted(self.received, "byte")
        moved = f"sent {counted(self.sent, 'byte') if self.sent else 'nothing'} and received "
        moved += received if self.received else "nothing"
        text = f"{'As far as the trace shows, the' if self.lost_frames or not self.opening else 'The'} card {moved}"
        troubles = [f"the terminal refused {self.refused.name} ({self.refused.refusal})"] if self.refused else []
        troubles += ["the terminal reported that the link had dropped"] if self.dropped else []
        end = _NOT_CLOSED if troubles and self.end == _STILL_OPEN else self.end
        return f"{text}{span(self.first, self.last)}; {listed([*troubles, end])}."


class Channels(Teller):
    instructions = (ENVELOPE,)

    def start(self) -> None:
        super().start()
        self._open: dict[int | None, Channel] = {}
        self._first_ones: list[Channel] = []
        self._count = self._sent = self._received = 0
        #: The latest channel, if it ended or still waits without an answer.
        self._unanswered: Channel | None = None

    def closed(self, proactive: Proactive) -> None:
        if proactive.type == names.OPEN_CHANNEL:
            self._opened(proactive)
        elif proactive.type in _USES and proactive.response:
            devices = proactive.objects.get(DEVICES, b"")
            number = devices[1] & 7 if len(devices) == 2 else None
            channel = self._channel(number) or self._open.setdefault(number, Channel(proactive, number))
            channel.carry(proactive)
            if proactive.type == names.CLOSE_CHANNEL:
                refusal = f", which the terminal refused ({proactive.refusal})" if proactive.refusal else ""
                channel.evidence.append(proactive.last)
                channel.last, channel.was_closed = proactive.fetch, True
                self._finish(channel, f"it then {'asked to close' if refusal else 'closed'} the channel{refusal}")

    def _channel(self, number: int | None) -> Channel | None:
        """A command or an answer may leave the number out."""
        if number is None and len(self._open) == 1:
            return next(iter(self._open.values()))
        return self._open.get(number) or self._open.get(None)

    def _opened(self, proactive: Proactive) -> None:
        status = proactive.answer.objects.get(_STATUS) if proactive.answer else None
        channel = Channel(proactive, status[0] & 7 if status and proactive.performed else None)
        if proactive.performed:
            if earlier := self._open.get(channel.number):
                self._finish(earlier, "the trace does not show the channel's end")
            self._open[channel.number] = channel
            return
        outcome: EventOutcome = "failed" if proactive.refusal else "info"
        if proactive.ending:
            outcome, reply = self.silence(proactive, proactive.ending)
        elif proactive.refusal:
            reply = f"the terminal refused ({proactive.refusal})"
        else:
            reply = f"it was not opened ({proactive.result})" if proactive.result else "the trace shows no result"
        text = f"The card asked to open a channel{channel.destination.words}; {reply}."
        self._tell(channel, text, outcome, like=None)

    def exchange(self, exchange: Exchange) -> None:
        if self._open and envelope_kind(exchange) == names.EVENT_DOWNLOAD and is_toolkit(exchange):
            objects = objects_inside(exchange.data)
            status = objects.get(_STATUS, b"")
            has_dropped = objects.get(EVENT_LIST) == _STATUS_EVENT and status[1:] == _LINK_DROPPED
            if has_dropped and (channel := self._channel(status[0] & 7)):
                channel.dropped, channel.last = True, exchange

    def _finish(self, channel: Channel, end: str) -> None:
        del self._open[channel.number]
        channel.end = end
        self._count, self._sent = self._count + 1, self._sent + channel.sent
        self._received += channel.received
        if len(self._first_ones) < MOST_TOLD:
            self._first_ones.append(channel)
        if channel.opening:
            late = lateness(channel.opening)
            like = f"The card opened a channel{channel.destination.words}"
            opened = f"{like}{f', which took the terminal {duration(late)}' if late else ''}."
        else:
            like = opened = "A channel was already open."
        if channel.received or channel.is_unanswered:
            self._unanswered = channel if channel.is_unanswered and not channel.refused else None
        outcome: EventOutcome = "failed" if channel.refused else "info" if channel.is_unanswered else "ok"
        self._tell(channel, f"{opened} {channel.traffic}", outcome, f"{like.removesuffix('.')}.")

    def _tell(self, channel: Channel, text: str, outcome: EventOutcome, like: str | None) -> None:
        decisive, seconds = channel.refused or channel.opening, seconds_between(channel.first, channel.last.time)
        fields = {
            **channel.destination._asdict(),
            "channel": channel.number,
            "sent": channel.sent,
            "received": channel.received,
            "seconds": seconds and round(max(seconds, 0), 3),
            "dropped": channel.dropped,
            **(result_fields(decisive) if decisive else dict.fromkeys(("result", "cause", "delay"))),
        }
        evidence = [*channel.evidence, *(channel.refused.evidence if channel.refused else ()), channel.last]
        self.add_to_timeline("toolkit.channel", text, evidence, outcome=outcome, fields=fields, like=like)

    def _finish_all(self, end: str) -> None:
        for channel in list(self._open.values()):
            self._finish(channel, end)

    def reset(self, reset: Reset) -> None:
        if not self.card.suspended:
            self._finish_all("a reset ended the channel")

    def power_off(self, event: PowerOff) -> None:
        if not self.card.suspended:
            self._finish_all("the channel ended when the card lost its power")

    def gap(self, gap: Gap) -> None:
        for channel in self._open.values():
            channel.lost_frames = True

    def end(self) -> None:
        self._finish_all(_STILL_OPEN)

    def _story(self, channel: Channel) -> str:
        frames = self.between(channel.first, channel.last)
        if channel.opening is None:
            return f"The card used a channel that was already open ({frames}). {channel.traffic}"
        led = self.prompted_by(channel.opening.prompt)
        start = f"{capitalised(led)} made the card open" if led else "The card opened"
        return f"{start} a channel{channel.destination.words} ({frames}). {channel.traffic}"

    def assess(self, findings: list[Finding]) -> Assessment | None:
        if not self._count:
            return None
        told = self._first_ones if self._count <= MOST_TOLD else self._first_ones[:1]
        told = list(dict.fromkeys([*told, *filter(None, [self._unanswered])]))
        sentences = [self._story(each) for each in told]
        if self._count > len(told):
            total = f"sent {counted(self._sent, 'byte')} and received {self._received:,}"
            sentences.append(f"In all, the card used {counted(self._count, 'channel')}, on which it {total}.")
        status: Status = "unfinished" if self._unanswered else "ok"
        return Assessment(status, sentences, [each.first.frames[0] for each in told])
