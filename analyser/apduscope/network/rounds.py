"""Gathers what belongs to one challenge: its hops, the terminal's answer, and what the network then said."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, takewhile

from apduscope.aka.verify import Run
from apduscope.network import verdict
from apduscope.network.messages import Message, Plmn, Protocol
from apduscope.network.store import Store

#: In seconds: the longest that a procedure takes, that an answer may be late, and that a message needs for all hops.
LONGEST_PROCEDURE, _LATEST_ANSWER, _ALL_HOPS = 120.0, 10.0, 2.0
# The terminal sends the REGISTER again after these, with the same nonce.
_SIP_DETOURS = frozenset((*range(300, 400), 421, 423, 494))
_LOOKED_BACK = 32


@dataclass
class Round:
    challenges: list[Message] = field(default_factory=list)
    vectors: list[Message] = field(default_factory=list)
    answers: list[Message] = field(default_factory=list)
    #: The hops of what the network then said. The last is nearest to the terminal.
    outcomes: list[Message] = field(default_factory=list)
    #: The REGISTER that earned the challenge.
    request: Message | None = None
    subscribers: set[str] = field(default_factory=set)
    #: What follows the challenge cannot be read.
    is_enciphered: bool = False
    #: The answer may be meant for another challenge.
    is_answer_doubtful: bool = False
    plmns: set[Plmn] = field(default_factory=set)
    serving: set[Plmn] = field(default_factory=set)

    @property
    def first(self) -> Message:
        """The challenge, or else whatever shows its RAND."""
        return (self.challenges or self.vectors or self.answers)[0]

    @property
    def protocol(self) -> Protocol:
        return self.first.protocol

    @property
    def outcome(self) -> Message | None:
        """The first hop of the network's last word."""
        last = self.outcomes[-1] if self.outcomes else None
        return last and next(each for each in self.outcomes if (each.name, each.code) == (last.name, last.code))

    @property
    def is_detour(self) -> bool:
        """The network only asks for the REGISTER in another form."""
        return self.protocol == "sip" and self.outcome is not None and self.outcome.code in _SIP_DETOURS

    @property
    def is_refused_by_terminal(self) -> bool:
        """For a reason of its own, which needs no card."""
        return bool(self.answers) and all(verdict.is_own_refusal(each) for each in self.answers)

    def check(self, card: Run, result: verdict.CardResult) -> verdict.Verdict:
        """Whether the terminal's answer follows from the card's."""
        return verdict.of_answers(self, card, result)

    def differing_keys(self, card: Run) -> tuple[Message, list[str]] | None:
        """The first message with an XRES, CK or IK that is not the card's, and which of them."""
        return verdict.differing_keys(self, card)

    def include(self, other: "Round") -> None:
        for name in ("challenges", "vectors", "answers"):
            own = getattr(self, name)
            own += [each for each in getattr(other, name) if each not in own]
        self.outcomes = self.outcomes if self.outcomes and not _says_more(other, self) else other.outcomes
        self.request = self.request or other.request
        self.subscribers |= other.subscribers
        self.plmns |= other.plmns
        self.serving |= other.serving
        self.is_enciphered |= other.is_enciphered
        self.is_answer_doubtful |= other.is_answer_doubtful


def _says_more(one: Round, other: Round) -> bool:
    return bool(one.outcomes) and other.outcomes[-1].kind == "secured" and one.outcomes[-1].kind != "secured"


def lead_up(store: Store, message: Message) -> list[Message]:
    """What came just before it in its flow, from the nearest."""
    earlier = islice(store.before(message), _LOOKED_BACK)
    return list(takewhile(lambda each: message.time - each.time < LONGEST_PROCEDURE, earlier))


def _aftermath(store: Store, challenge: Message) -> Iterator[Message]:
    """The rest of the procedure, in NAS or EAP."""
    secured: Message | None = None
    for message in store.after(challenge):
        # A handset logs the request again when it repeats it inside the security mode complete.
        is_repeated = secured is not None and message.time - secured.time < _ALL_HOPS
        is_new = message.kind == "request" and not is_repeated
        is_other = message.kind == "challenge" and (message.rand, message.autn) != (challenge.rand, challenge.autn)
        if is_new or is_other or message.time - challenge.time > LONGEST_PROCEDURE:
            return
        secured = message if message.kind == "secured" else secured
        yield message


def _last_word(later: list[Message]) -> list[Message]:
    """In 5G, the registration's own result outweighs that of the EAP inside it."""
    words = [each for each in later if each.kind in ("accept", "reject")]
    words = [each for each in words if each.protocol == "nas"] or words or [e for e in later if e.kind == "secured"]
    return [each for each in words if each.name == words[0].name and each.time - words[0].time < _ALL_HOPS]


def _in_flow(store: Store, challenge: Message) -> Round:
    later, earlier = list(_aftermath(store, challenge)), lead_up(store, challenge)
    answers = [each for each in later if each.kind == "answer" and each.transaction in (None, challenge.transaction)]
    previous = next((each for each in earlier if each.kind != "enciphered" and each.rand != challenge.rand), None)
    opening = next((at for at, each in enumerate(earlier) if each.kind == "request"), len(earlier))
    around = earlier[: opening + 1] + later
    return Round(
        [challenge],
        answers=answers,
        outcomes=_last_word(later),
        subscribers={each.subscriber for each in around if each.subscriber},
        is_enciphered=any(each.kind == "enciphered" for each in later),
        is_answer_doubtful=previous is not None
        and previous.kind == "challenge"
        and challenge.time - previous.time < _LATEST_ANSWER,
        plmns={plmn for each in earlier + later for plmn in each.plmns},
        serving={plmn for each in around for plmn in each.serving},
    )


def _final_statuses(store: Store, register: Message) -> list[Message]:
    later = takewhile(lambda each: each.time - register.time < LONGEST_PROCEDURE, store.after(register))
    return [each for each in later if each.code is not None and each.transaction == register.transaction]


def _in_sip(store: Store, challenge: Message | None, registers: Iterable[Message]) -> Round:
    """A REGISTER names its challenge by the nonce. A later refresh repeats the nonce, and does not count."""
    found = Round([challenge] if challenge else [], is_enciphered=bool(challenge and challenge.starts_ciphering))
    if challenge:
        asking = [each for each in lead_up(store, challenge) if each.transaction == challenge.transaction]
        found.request = next((each for each in reversed(asking) if each.code is None), None)
    transactions: dict[tuple[str, int | None], list[Message]] = {}
    for register in registers:
        if challenge is None or register.n > challenge.n:
            transactions.setdefault((register.flow, register.transaction), []).append(register)
    for hops in transactions.values():
        found.answers, found.outcomes = hops, _final_statuses(store, hops[0])
        if not found.outcomes or found.outcomes[-1].code not in _SIP_DETOURS:
            break
    found.subscribers = {each.subscriber for each in (found.request, *found.answers) if each and each.subscriber}
    # A refresh may repeat the earlier digest unchanged.
    counts = [each.digest.nc for each in found.answers if each.digest]
    found.is_answer_doubtful = challenge is None and counts[:1] != [b"00000001"]
    return found


def _is_another_round(earlier: Round, hop: Round) -> bool:
    """The same challenge is sent again when its answer was lost. A test network sends it again and again."""
    pause = hop.first.time - earlier.challenges[-1].time
    is_over = earlier.outcome is not None and earlier.outcome.n < hop.first.n and pause > _ALL_HOPS
    return is_over or pause > LONGEST_PROCEDURE


def _in_capture(store: Store, messages: list[Message]) -> list[Round]:
    registers = [each for each in messages if each.kind == "answer" and each.digest]
    rounds: list[Round] = []
    for challenge in (each for each in messages if each.kind == "challenge"):
        hop = _in_sip(store, challenge, registers) if challenge.protocol == "sip" else _in_flow(store, challenge)
        if rounds and not _is_another_round(rounds[-1], hop):
            rounds[-1].include(hop)
        else:
            rounds.append(hop)
    if not rounds and registers:
        rounds.append(_in_sip(store, None, registers))
    vectors = [each for each in messages if each.kind == "vector"]
    resynchronisations = [each for each in messages if each.kind == "answer" and not each.digest]
    named = [each for vector in vectors for each in (vector, *lead_up(store, vector)[:1])]
    subscribers = {each.subscriber for each in named if each.subscriber}
    rounds = rounds or [Round()]
    for each in rounds:
        each.include(
            Round(vectors=vectors, answers=[] if each.answers else resynchronisations, subscribers=subscribers)
        )
    return rounds


def rounds_of(store: Store, rand: bytes, autn: bytes) -> list[Round]:
    """Nearly always one or none. Several captures of the same round count as its hops."""
    messages = store.with_rand(rand, autn)
    rounds: list[Round] = []
    for capture in sorted({each.capture for each in messages}):
        for place, found in enumerate(_in_capture(store, [each for each in messages if each.capture == capture])):
            if place < len(rounds):
                rounds[place].include(found)
            else:
                rounds.append(found)
    return rounds
