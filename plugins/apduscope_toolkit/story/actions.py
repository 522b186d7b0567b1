"""What the card asked the terminal to do and was refused: how often, why, and what led to it."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from apduscope.sdk import Event, Reset, capitalised, counted, duration, limits, listed, times
from apduscope.sdk.rules import Assessment, Finding
from apduscope_toolkit import names
from apduscope_toolkit.destination import Destination
from apduscope_toolkit.dialogue import Proactive
from apduscope_toolkit.results import Result
from apduscope_toolkit.story.account import MOST_TOLD, Teller, envelope_kind, span
from apduscope_usim.network.service import Service, ServiceState

#: The commands whose refusal leaves work undone, with what each does. The others inform, show or tidy up.
ACTIONS = {
    names.REFRESH: "ask for a REFRESH",
    0x10: "ask for a call",
    0x11: "send an SS request",
    0x12: "send a USSD request",
    names.SEND_SHORT_MESSAGE: "send a short message",
    0x14: "send DTMF tones",
    0x15: "ask for the browser",
    0x30: "send a command to another card",
    0x31: "ask to power another card",
    0x34: "send an AT command",
    names.OPEN_CHANNEL: "open a channel",
    names.RECEIVE_DATA: "ask for a channel's data",
    names.SEND_DATA: "send data on a channel",
    0x60: "retrieve a multimedia message",
    0x61: "send a multimedia message",
    0x70: "ask to activate an interface",
    names.LSI_COMMAND: "send an LSI COMMAND",
}
RULE = "proactive-failed"
_LOCAL_ACTIONS = (names.REFRESH, 0x30, 0x31, 0x34, 0x70, names.LSI_COMMAND)
_RESTARTS = ("reset", "power off", "new session")
_AT_ONCE_SECONDS = 1
_UNSUPPORTED = (0x30, 0x31)


def needs_network(proactive: Proactive) -> bool:
    return proactive.type not in _LOCAL_ACTIONS


def service_words(service: Service) -> str:
    return f"it had {service.words.removeprefix('normal ')}"


def lacks_service(service: Service | None) -> bool:
    return service is not None and service.status != "normal"


class Attempts:
    """The tries at one action, from its first refusal on. A channel through another APN or port is another action."""

    def __init__(self, first: Proactive, destination: Destination) -> None:
        self.first = self.last = first
        self.destination = destination
        self.tried = self.refused = self.after_timer = 0
        self.results: dict[Result, None] = {}
        #: The terminal's service at the latest refusal, and at how many refusals it was the same.
        self.service: Service | None = None
        self.in_that_service = 0
        self.slowest: float | None = None
        #: Where it worked after the latest refusal.
        self.worked: Event | None = None

    def add_refusal(self, proactive: Proactive, result: Result, service: Service | None) -> None:
        self.after_timer += bool(self.refused) and envelope_kind(proactive.prompt) == names.TIMER_EXPIRATION
        self.last, self.worked, self.refused = proactive, None, self.refused + 1
        if len(self.results) < MOST_TOLD:
            self.results[result] = None
        is_same = service and self.service and service[:2] == self.service[:2]
        self.service, self.in_that_service = service, self.in_that_service + 1 if is_same else 1
        if proactive.delay is not None:
            self.slowest = max(self.slowest or 0, proactive.delay)


class Actions(Teller):
    def start(self) -> None:
        self._service = self.uses(ServiceState)
        super().start()
        self._attempts: dict[Hashable, Attempts] = {}

    def closed(self, proactive: Proactive) -> None:
        refusal, kind = proactive.refusal, proactive.type
        if kind not in ACTIONS or not (refusal or self._attempts):
            return
        destination = Destination.of(proactive) if kind == names.OPEN_CHANNEL else Destination()
        key: Hashable = (kind, destination.apn, destination.port)
        if key not in self._attempts and len(self._attempts) >= limits.SUBJECTS_PER_RULE:
            key, destination = (kind, None, None), Destination()
        if refusal and key not in self._attempts:
            self._attempts[key] = Attempts(proactive, destination)
        if (attempts := self._attempts.get(key)) is None:
            return
        attempts.tried += 1
        if refusal:
            attempts.add_refusal(proactive, refusal, self._service.now if needs_network(proactive) else None)
        elif proactive.performed:
            attempts.worked = attempts.worked or proactive.last
        elif kind == names.REFRESH and proactive.ending and proactive.ending.how in _RESTARTS:
            attempts.worked = attempts.worked or proactive.fetch

    def reset(self, reset: Reset) -> None:
        """After a reset the terminal reads the card anew, which is all that a REFRESH can ask."""
        attempts = self._attempts.get((names.REFRESH, None, None))
        if attempts and not self.card.suspended:
            attempts.worked = attempts.worked or reset

    def worked_again(self, name: str) -> Event | None:
        """Where the last of the refused actions of this command worked. None while one has not."""
        proofs = [each.worked for each in self._attempts.values() if each.first.name == name]
        return None if None in proofs else max(filter(None, proofs), key=lambda each: each.frames[0], default=None)

    def _story(self, attempts: Attempts) -> Iterator[str]:
        first, count = attempts.first, attempts.refused
        deed = ACTIONS[first.type or 0] + attempts.destination.words
        prompt = self.prompted_by(first.prompt)
        if prompt or attempts.destination.words:
            yield f"{capitalised(prompt)} made the card {deed}." if prompt else f"The card tried to {deed}."
        often = f" {times(count)} of {attempts.tried:,}" if count > 1 else f" in 1 of {attempts.tried:,} tries"
        often = often if attempts.tried > 1 else ""
        sentence = (
            f"The terminal refused {first.name}{often}{span(first.fetch, attempts.last.last) if count > 1 else ''}"
        )
        sentence += f" ({self.between(first.last, attempts.last.last)}; {listed(attempts.results, 'or')})"
        if attempts.slowest is not None and attempts.slowest < _AT_ONCE_SECONDS:
            sentence += ", each time at once" if count > 1 else ", at once"
        elif attempts.slowest is not None:
            sentence += f", after {'up to ' if count > 1 else ''}{duration(attempts.slowest)}"
        if attempts.service:
            always = attempts.in_that_service == count
            sentence += f"{', while' if always else '; the last time,'} {service_words(attempts.service)}"
        yield f"{sentence}."
        if attempts.after_timer:
            yield f"The card tried again {times(attempts.after_timer)} when its own timer ran out."
        if isinstance(attempts.worked, Reset):
            yield f"The card was reset later ({self.at(attempts.worked.frames)}), which has the same effect."
        elif attempts.worked:
            yield f"It worked later, at {self.at(attempts.worked.frames)}."

    def assess(self, findings: list[Finding]) -> Assessment | None:
        if not self._attempts:
            return None
        ordered = sorted(self._attempts.values(), key=lambda each: each.worked is not None)
        told, worst = ordered[:MOST_TOLD], ordered[0]
        sentences = [sentence for each in told for sentence in self._story(each)]
        if rest := len(ordered) - len(told):
            sentences.append(f"The terminal refused {counted(rest, 'other action')} too.")
        frames = [each.first.last.frames[0] for each in told]
        assessment = Assessment("recovered" if worst.worked else "failed", sentences, frames)
        assessment.next_step = None if worst.worked else _next_step(worst)
        last_failure = max(each.last.last.frames[0] for each in ordered)
        return self.with_findings(assessment, [each for each in findings if each.rule == RULE], last_failure)


def _next_step(attempts: Attempts) -> str | None:
    name, refusal, apn = attempts.last.name, attempts.last.refusal, attempts.destination.apn
    if lacks_service(attempts.service):
        return f"Get the terminal into normal service first: {name} needs the network."
    if refusal is None or refusal.code in _UNSUPPORTED:
        return f"Check that the terminal supports {name}, and that it is enabled in the modem's toolkit settings."
    if refusal.party == "card":
        return f"Send the card's issuer the {name} at fault: the card's own command or call control caused the refusal."
    if attempts.last.type == names.OPEN_CHANNEL:
        if refusal.party == "network" and attempts.destination.address:
            return f"Check that the terminal's data connection can reach {attempts.destination.address}."
        return (
            f"Check the terminal's data connection for {f'APN {apn}' if apn else 'its default APN'}: whether the "
            "subscription allows that APN, and whether the modem has BIP enabled and a free context for it."
        )
    if attempts.last.type == names.SEND_SHORT_MESSAGE:
        return "Check that the subscription may send short messages here, and the service centre's address."
    if attempts.last.type == names.REFRESH:
        return "Have the card send REFRESH again when the terminal is idle, or restart the terminal."
    return None
