"""The sequence numbers that keep a challenge from being used twice (TS 31.103 7.1.1.1)."""

from collections.abc import Hashable

from apduscope.sdk import Gap, Settings
from apduscope.sdk.aka import Comparison, Run, compare, made_by_xor
from apduscope.sdk.card import Node
from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_isim.rules.auth.base import AuthRule, found_on
from apduscope_uicc.auth_layouts import show_sqn

# How many accepted challenges and sequence numbers are remembered, which bounds memory.
_REMEMBERED = 1024


class _Accepted:
    """The frames of the latest successes, each under a key that tells it from the others."""

    def __init__(self) -> None:
        self._frames: dict[Hashable, list[int]] = {}

    def frames(self, attempt: Attempt, key: Hashable) -> list[int]:
        return self._frames.get((_owner(attempt), key), [])

    def add(self, attempt: Attempt, key: Hashable) -> None:
        self._frames.setdefault((_owner(attempt), key), attempt.exchange.frames)
        if len(self._frames) > _REMEMBERED:
            del self._frames[next(iter(self._frames))]


def _owner(attempt: Attempt) -> Node | int:
    """Whose sequence numbers count: the USIM and the ISIM may each have their own."""
    return attempt.exchange.adf or attempt.exchange.channel


def _comparison(settings: Settings, attempt: Attempt, run: Run) -> Comparison | None:
    credentials = settings.keys.of(attempt.app) if settings.keys else None
    return compare(credentials, run) if credentials else None


class AuthSyncFailure(AuthRule):
    id = "auth-sync-failure"
    level = "note"
    party = "network"
    clause = "TS 31.103 7.1.1.1"
    usim_clause = "TS 31.102 7.1.1.1"
    summary = "the card rejected the challenge's sequence number and asked to resynchronise"
    finds = (
        "The card does not accept the sequence number of a challenge, and answers with AUTS. One such answer is a "
        "note. Two or more in a row are a warning."
    )
    matters = (
        "One resynchronisation is normal. Several in a row mean that AUTS does not reach the subscriber database, or "
        "that the database ignores it. The terminal then tries to register again and again."
    )
    remedy = "Run with --keys to see the card's SQN, and set the subscriber's SQN above it."

    def start(self) -> None:
        super().start()
        self._accepted = _Accepted()
        #: The length of the present run of failures, and the frames of the one before.
        self._runs: dict[Node | int, tuple[int, list[int]]] = {}

    def gap(self, gap: Gap) -> None:
        self._runs.clear()

    def judge(self, attempt: Attempt) -> None:
        run = attempt.run
        if run is None or not run.autn:
            return
        if attempt.is_stale:
            self._failed(attempt, run)
        elif attempt.succeeded:
            self._runs.pop(_owner(attempt), None)
            self._accepted.add(attempt, (run.rand, run.autn))
        elif attempt.accepted:
            # The trace does not show the answer, which may have been a success.
            self._runs.pop(_owner(attempt), None)

    def _failed(self, attempt: Attempt, run: Run) -> None:
        before, earlier = self._runs.get(_owner(attempt), (0, []))
        self._runs[_owner(attempt)] = (before + 1, attempt.exchange.frames)
        message = f"The card answered {self.named(attempt)} with AUTS: it does not accept the sequence number."
        if used := self._accepted.frames(attempt, (run.rand, run.autn)):
            message += f" It had accepted the same challenge at {self.at(used)}."
        if before:
            message += f" It did the same at {self.at(earlier)}, so the network has not resynchronised."
        if run.auts:
            message += self._numbers(_comparison(self.settings, attempt, run))
        self.accuse(
            attempt,
            message,
            earlier=[*used, *earlier],
            level="warning" if before else None,
            impact="failure" if before else None,
            cause=found_on(attempt.exchange, "auth-key-mismatch"),
        )

    @staticmethod
    def _numbers(comparison: Comparison | None) -> str:
        if comparison is None:
            return " --keys shows the card's SQN."
        sqn, card_sqn = comparison.sqn, comparison.card_sqn
        sent = "" if sqn is None else f" The network sent SQN {show_sqn(sqn)}."
        if card_sqn is None:
            return f"{sent} AUTS does not verify with the keys, so the card's SQN cannot be read."
        # A card also refuses a jump that would use up its counter (TS 33.102 C.2.1).
        advice = "just above it" if sqn is not None and sqn > card_sqn else "above it"
        return f"{sent} The card's SQN is {show_sqn(card_sqn)}: the next challenge must be {advice}."


class AuthReplayAccepted(AuthRule):
    id = "auth-replay-accepted"
    level = "error"
    party = "card"
    clause = "TS 31.103 7.1.1.1"
    usim_clause = "TS 31.102 7.1.1.1"
    finds = (
        "One application accepts the same RAND and AUTN twice or, with --keys, the same sequence number twice. With "
        "the XOR test algorithm the finding is a note, because such test cards check no sequence numbers."
    )
    matters = (
        "Anyone who has recorded one challenge can pretend to be the network, and the card returns the same keys again."
    )
    remedy = (
        "Switch on the card's check of sequence numbers. Programmable cards are often delivered with this check off."
    )

    def start(self) -> None:
        super().start()
        self._accepted = _Accepted()

    def judge(self, attempt: Attempt) -> None:
        run = attempt.run
        if run is None or not run.autn or not attempt.succeeded:
            return
        comparison = _comparison(self.settings, attempt, run)
        marks: dict[str, Hashable] = {"RAND and AUTN": (run.rand, run.autn)}
        if comparison and comparison.sqn is not None:
            marks[f"sequence number, {show_sqn(comparison.sqn)},"] = comparison.sqn
        for what, key in marks.items():
            if earlier := self._accepted.frames(attempt, key):
                self._replayed(attempt, run, what, earlier)
                break
        for key in marks.values():
            self._accepted.add(attempt, key)

    def _replayed(self, attempt: Attempt, run: Run, what: str, earlier: list[int]) -> None:
        credentials = self.settings.keys.of(attempt.app) if self.settings.keys else None
        testing = made_by_xor(run.ck, run.ik) if run.ck else bool(credentials and credentials.algorithm == "xor")
        verdict = "That is usual for the XOR test algorithm, which it uses." if testing else "It must answer with AUTS."
        message = f"The card accepted {self.named(attempt)}, with the same {what} as at {self.at(earlier)}. {verdict}"
        self.accuse(attempt, message, earlier=earlier, level="note" if testing else None)
