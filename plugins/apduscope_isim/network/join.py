"""Finds each of the card's challenges in the network's capture, and puts the network's events on the timeline."""

from __future__ import annotations

from collections import Counter, deque
from typing import TYPE_CHECKING

from apduscope.sdk import Event, Exchange, Gap, View, capitalised, counted, limits, listed
from apduscope.sdk.card import AUTHENTICATE
from apduscope.sdk.layouts import parse_content
from apduscope.sdk.rules import EventOutcome, Finding, Observer
from apduscope_isim.network.clock import Clock
from apduscope_isim.network.joined import Joined, area_of, card_side
from apduscope_isim.network.missed import Missed, missed_challenges
from apduscope_isim.network.words import Words, named
from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_uicc.rules.attempts import other_purpose

if TYPE_CHECKING:
    from apduscope.sdk.aka import Run
    from apduscope.sdk.network import CardResult, Message

_IDENTITY_FIELDS = {"EF.IMPI": "isim.impi", "EF.DOMAIN": "isim.domain", "EF.IMSI": "usim.imsi"}
# For this many seconds or exchanges, a terminal may try the same challenge on the card again.
_RETRY_SECONDS, _RETRY_EXCHANGES = 10.0, 256
_PROTOCOLS = {"sip": "SIP", "nas": "NAS", "eap": "EAP"}
_RANKS = {"verified": 2, "mismatch": 1}


class NetworkJoin(Observer):
    needs_network = True
    any_card = True
    # After the card's own events.
    order = 2

    def start(self) -> None:
        assert self.settings.network is not None
        self.network = self.settings.network
        self.words = Words(self, self.network)
        self.clock = Clock()
        #: The latest ones, and the number of all by area and answer.
        self.joined: deque[Joined] = deque(maxlen=limits.CHALLENGES_JOINED)
        self.answers: Counter[tuple[str, str]] = Counter()
        #: By area, the card's successful authentications after the last joined one.
        self.later_successes: Counter[str] = Counter()
        #: Known at the end: this subscriber's challenges that never reached the card, and rejects without a challenge.
        self.missed: list[Missed] = []
        self.refusals: list[Message] = []
        #: Why the trace cannot prove that a challenge did not reach the card.
        self.blind_spot: str | None = None
        self._identities: dict[str, tuple[str, Exchange]] = {}
        self._rounds_used: dict[tuple[bytes, bytes], int] = {}
        self._latest_rands: dict[str | None, bytes] = {}
        self._open: Joined | None = None
        self._due: list[tuple[float, Joined]] = []
        self._challenges = 0
        self._last: Exchange | None = None

    def exchange(self, exchange: Exchange) -> None:
        self.clock.advance(exchange)
        self._last = exchange
        if self._open and self._is_past(self._open.exchange, exchange):
            self._settle()
        if self._due:
            self._tell_outcomes(until=self.clock.now)
        if exchange.ins == AUTHENTICATE and not other_purpose(exchange):
            self._challenged(exchange)
        elif exchange.access == "read" and exchange.file and exchange.file.name in _IDENTITY_FIELDS:
            content = parse_content(exchange)
            text = content.value(_IDENTITY_FIELDS[exchange.file.name]) if content else None
            if text and isinstance(text, str):
                self._identities[self._place_of(exchange, exchange.file.name)] = text, exchange

    @staticmethod
    def _place_of(exchange: Exchange, name: str) -> str:
        return f"{exchange.adf.path if exchange.adf else ''} {name}"

    @staticmethod
    def _is_past(earlier: Exchange, present: Exchange) -> bool:
        return present.n - earlier.n > _RETRY_EXCHANGES or (present.time or 0) - (earlier.time or 0) > _RETRY_SECONDS

    def gap(self, gap: Gap) -> None:
        if gap.hides_commands:
            self.blind_spot = "the trace has lost frames"

    def _challenged(self, exchange: Exchange) -> None:
        if (side := card_side(exchange, Attempt(self.card, exchange))) is None:
            if not exchange.foreign:
                self.blind_spot = "the trace does not show the RAND of every AUTHENTICATE"
            return
        run, result = side
        self._latest_rands[exchange.app] = run.rand
        if self._open and self._open.run.rand == run.rand and self._retried(self._open, exchange, run, result):
            return
        self._settle()
        self._challenges += 1
        rounds, used = self.network.rounds(run.rand, run.autn), self._rounds_used.pop((run.rand, run.autn), 0)
        if not rounds:
            self.later_successes["ims" if exchange.app == "ISIM" else "network"] += result == "success"
            return
        self.network.reached.append(run.rand)
        self._rounds_used[run.rand, run.autn] = used + 1
        if len(self._rounds_used) > 2 * limits.CHALLENGES_JOINED:
            del self._rounds_used[next(iter(self._rounds_used))]
        if used < len(rounds):
            self._open = Joined(exchange, run, result, rounds[used])
            reads = {name: self._identities.get(self._place_of(exchange, name)) for name in _IDENTITY_FIELDS}
            self._open.identities = {name: read for name, read in reads.items() if read}
            if self._open.verdict.answer == "verified":
                self._settle()

    def _retried(self, first: Joined, exchange: Exchange, run: Run, result: CardResult) -> bool:
        """Of several tries with one challenge, the one that best explains the terminal's answer counts."""
        is_sent_again = len(self.network.rounds(run.rand, run.autn)) > self._rounds_used.get((run.rand, run.autn), 0)
        if is_sent_again and first.result != "refused":
            return False
        again = Joined(exchange, run, result, first.round)
        again.identities = first.identities
        if first.result == "refused" or _RANKS.get(again.verdict.answer, 0) > _RANKS.get(first.verdict.answer, 0):
            self._open = again
        return True

    def _settle(self) -> None:
        joined, self._open = self._open, None
        if joined is None:
            return
        self.joined.append(joined)
        self.answers[joined.area, joined.verdict.answer] += 1
        self.later_successes[joined.area] = 0
        if self.keeps_timeline:
            self._tell_challenge(joined)
            time = joined.time_of(joined.outcome) if joined.outcome else None
            if time is None:
                self._tell_outcome(joined, None)
            else:
                self._due = sorted([*self._due, (max(time, joined.exchange.time or 0), joined)], key=lambda e: e[0])

    def _cited(self, hops: list[Message]) -> dict[str, object]:
        """The frames are those of one capture."""
        frames = sorted({each.frame for each in hops if each.capture == hops[0].capture})
        return {"network_frames": frames[: limits.FRAMES_PER_FINDING], "capture": hops[0].capture}

    def _tell_challenge(self, joined: Joined) -> None:
        found, verdict = joined.round, joined.verdict
        fields = {"rand": joined.run.rand.hex(), "protocol": found.protocol, "answer": verdict.answer}
        text = f"{self.words.arrival(joined)} {self.words.answer(joined)}"
        if verdict.values:
            sent, right = (
                each.decode("latin-1") if verdict.sent == "digest" else each.hex() for each in verdict.values
            )
            shown = self.settings.show_secrets or verdict.sent == "AUTS"
            fields |= {"sent": sent if shown else "*" * len(sent), "expected": right if shown else "*" * len(right)}
            if self.settings.show_secrets and verdict.answer == "mismatch":
                text += f" It sent {sent}, and the card's answer gives {right}."
        protocol = _PROTOCOLS[found.protocol]
        self.add_to_timeline(
            "network.challenge",
            text,
            joined.exchange,
            outcome="failed" if joined.is_spoilt else "ok" if verdict.answer == "verified" else "info",
            fields=fields | self._cited([found.first, *found.vectors, *found.challenges, *found.answers]),
            like=f"A challenge in {protocol} reached the card. The terminal's answer: {verdict.answer}.",
            area=joined.area,
        )

    def _tell_outcomes(self, until: float | None) -> None:
        while self._due and (until is None or self._due[0][0] < until):
            time, joined = self._due.pop(0)
            self._tell_outcome(joined, time)

    def _tell_outcome(self, joined: Joined, time: float | None) -> None:
        if joined.outcome:
            hops = [each for each in joined.round.outcomes if each.code == joined.outcome.code]
            outcome: EventOutcome = "ok" if joined.is_accepted else "failed" if joined.is_refused else "info"
            self._tell_word(hops, self.clock.event_at(time, joined.exchange), outcome, joined.round.protocol)

    def _tell_word(
        self, hops: list[Message], place: Event, outcome: EventOutcome, protocol: str, more: str = ""
    ) -> None:
        word = hops[0]
        key = {"sip": "status", "nas": "cause", "eap": "notification"}[word.protocol]
        fields = {
            "protocol": protocol,
            key: word.code,
            "message": named(word._replace(code=None)) if key != "status" else named(word),
        }
        self.add_to_timeline(
            "network.outcome",
            f"{self.words.outcome(word)}{more}.",
            place,
            outcome=outcome,
            fields=fields | self._cited(hops),
            like=f"The network answered: {named(word)}.",
            area=area_of(word.protocol),
        )

    def is_latest(self, joined: Joined) -> bool:
        """Its application was not challenged again."""
        return self._latest_rands.get(joined.exchange.app) == joined.run.rand

    def time_of(self, message: Message) -> float | None:
        """On the card's clock, by the joined challenge that is nearest to it."""
        by_distance = sorted(self.joined, key=lambda each: abs(each.round.first.time - message.time))
        return next((time for each in by_distance if (time := each.time_of(message)) is not None), None)

    def end(self) -> None:
        self._settle()
        self._tell_outcomes(until=None)
        if self._last is None:
            return
        if self.card.view is View.CLIENT:
            self.blind_spot = "the trace shows one client's commands, and the modem may have sent others"
        self.missed = missed_challenges(self, {*self.network.reached, *(rand for rand, _ in self._rounds_used)})
        for missed in self.missed if self.keeps_timeline and not self.blind_spot else ():
            self.add_to_timeline(
                "network.missed",
                f"{capitalised(self.words.challenge(missed.round.first))} never reached the card.",
                missed.place,
                outcome="failed",
                fields={"rand": missed.round.first.rand.hex(), "protocol": missed.round.protocol}
                | self._cited(missed.round.challenges),
                like="A challenge to this subscriber never reached the card.",
                area=area_of(missed.round.protocol),
            )
        own = [text for name, (text, _) in self._identities.items() if not name.endswith("EF.DOMAIN")]
        subscribers = {*own, *(name for each in self.joined for name in each.round.subscribers)}
        self.refusals = self.network.refusals_without_challenge(subscribers)
        for reject in self.refusals:
            place = self.clock.event_at(self.time_of(reject), self._last)
            self._tell_word([reject], place, "failed", reject.protocol, ", without a challenge")

    def diagnose(self, findings: list[Finding]) -> list[str]:
        network, captures = self.network, "captures" if len(self.network.paths) > 1 else "capture"
        sentences = [
            f"{f'Capture {number}' if len(network.paths) > 1 else 'The capture'} of the network {damage}, "
            "so this diagnosis may be incomplete."
            for number, damage in network.damage.items()
        ]
        held = network.challenges_by_protocol()
        if joined := self.answers.total():
            if (others := sum(held.values()) - joined - len(self.missed) * (not self.blind_spot)) > 0:
                sentences.append(
                    f"The trace does not show {counted(others, 'other challenge')} of the network's {captures}. "
                    "Other subscribers and other times are not judged."
                )
            return [] if self.replaced else sentences
        if self.replaced:
            return []
        kinds = listed(f"{count:,} for {_PROTOCOLS[protocol]}" for protocol, count in sorted(held.items()))
        theirs = f"{counted(sum(held.values()), 'challenge')} ({kinds})" if held else "no challenge"
        if not network.count():
            theirs = "no readable REGISTER, NAS, EAP-AKA or Diameter message"
        elif enciphered := network.count("enciphered"):
            theirs += f" and {counted(enciphered, 'enciphered NAS message')}"
        ours = counted(self._challenges, "challenge") if self._challenges else "no challenge with a readable RAND"
        return [
            f"Nothing joins this card to the network's {captures}, because they share no RAND. "
            f"The card's side holds {ours}, and the network's side holds {theirs}.",
            *sentences,
        ]
