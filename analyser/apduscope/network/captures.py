"""The network's captures of one event, and the questions that a plugin may ask of them."""

import re
import sqlite3
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain

from apduscope import limits
from apduscope.errors import InputError, UsageError
from apduscope.network.messages import Message, Protocol
from apduscope.network.rounds import LONGEST_PROCEDURE, Round, rounds_of
from apduscope.network.store import Store
from apduscope.redact.stand_ins import StandIns
from apduscope.settings import Settings

# An IMSI alone or as a user name. EAP puts one digit for its method before it.
_IMSI = re.compile(r"[0-9]?([0-9]{15})(?:@.*)?|([0-9]{14})(?:@.*)?", re.DOTALL)
# The longest that the network takes to pass on the database's refusal, in seconds.
_DATABASE_DELAY = 5.0


def subscriber_of(identity: str) -> str:
    """One name for a subscriber in every protocol."""
    found = _IMSI.fullmatch(identity)
    return found[1] or found[2] if found else identity.lower()


class Network:
    """The captures are read once, when the first trace is judged."""

    def __init__(self, paths: Iterable[str]) -> None:
        self.paths = tuple(dict.fromkeys(paths))
        #: By the number of a capture, why it was not read to its end.
        self.damage: dict[int, str] = {}
        #: The latest RANDs of the captures that reached any card of the present trace. A plugin notes them.
        self.reached: deque[bytes] = deque(maxlen=limits.CHALLENGES_JOINED)
        self.hold(Store())
        self._read_with: tuple[bytes | None] | None = None

    def read(self, settings: Settings, trace_path: str) -> None:
        """Raises `InputError` if a capture cannot be read."""
        if trace_path == "-" and "-" in self.paths:
            raise UsageError("standard input cannot be both the trace and the network's capture")
        self.reached.clear()
        key = settings.redact_key if settings.redact else None
        if self._read_with == (key,):
            return
        from apduscope.network.reader import CaptureReader

        store, named = Store(), _namer(key)
        for number, path in enumerate(self.paths, 1):
            reader = CaptureReader(path)
            try:
                store.add(
                    named(each)._replace(capture=number, flow=f"{number} {each.flow}") for each in reader.messages()
                )
            except sqlite3.Error as error:
                raise InputError(
                    f"{path}: its messages do not fit in the folder for temporary files: {error}"
                ) from None
            if reader.damage:
                self.damage[number] = reader.damage
        self.hold(store)
        self._read_with = (key,)

    def hold(self, store: Store) -> None:
        self._store, self._rounds = store, lru_cache(maxsize=16)(partial(rounds_of, store))

    def rounds(self, rand: bytes, autn: bytes = b"") -> list[Round]:
        return self._rounds(rand, autn)

    def challenges_by_protocol(self) -> dict[Protocol, int]:
        return self._store.challenges_by_protocol()

    def count(self, kind: str | None = None) -> int:
        """Of the messages of one kind, or of all."""
        return self._store.count(kind)

    def challenges_near(self, joined: Iterable[Round]) -> Iterator[Message]:
        """The challenges to the same subscribers as these rounds, and those in the same flows. Some come twice."""
        anchors: dict[str, Message] = {}
        subscribers: set[str] = set()
        for found in joined:
            anchors |= {each.flow: each for each in found.challenges}
            subscribers |= found.subscribers
        for anchor in anchors.values():
            around = (*self._store.before(anchor), *self._store.after(anchor))
            yield from (each for each in around if each.kind == "challenge")
        for message in (each for subscriber in subscribers for each in self._store.naming(subscriber)):
            for each in (message, *self._procedure_after(message)):
                hops = self._store.with_rand(each.rand, each.autn) if each.kind == "vector" else [each]
                yield from (hop for hop in hops if hop.kind == "challenge")

    def _procedure_after(self, message: Message) -> Iterator[Message]:
        """Up to the next request. In SIP, that is the one with another CSeq."""
        own = (message.name, message.transaction, message.subscriber)
        for each in self._store.after(message):
            is_new = each.kind == "request" and (each.name, each.transaction, each.subscriber) != own
            if is_new or each.time - message.time > LONGEST_PROCEDURE:
                return
            yield each

    def refusals_without_challenge(self, identities: Iterable[str]) -> list[Message]:
        """For each protocol, the reject that ended these subscribers' latest attempt before any challenge."""
        latest: dict[Protocol, Message] = {}
        named = (each for name in set(map(subscriber_of, identities)) for each in self._store.naming(name))
        for message in sorted(named, key=lambda each: each.n):
            words = (each for each in self._procedure_after(message) if each.kind in ("challenge", "accept", "reject"))
            if message.kind in ("request", "identity") and (word := next(words, None)):
                latest[word.protocol] = word._replace(subscriber=message.subscriber)
        return [each for each in latest.values() if each.kind == "reject"]

    def accept_after(self, reject: Message, subscribers: Iterable[str]) -> Message | None:
        """The network may accept a later attempt without a new challenge."""
        named = (each for name in subscribers for each in self._store.naming(name) if each.n > reject.n)
        later = chain(self._store.after(reject), (each for start in named for each in self._procedure_after(start)))
        accepts = (each for each in later if each.kind == "accept" and each.capture == reject.capture)
        return next((each for each in accepts if each.protocol == reject.protocol), None)

    def database_error(self, reject: Message, subscribers: Iterable[str]) -> Message | None:
        """What the subscriber database refused just before the network did."""
        asked = (each for name in subscribers for each in self._store.naming(name) if each.capture == reject.capture)
        recent = (each for each in asked if each.n < reject.n and reject.time - each.time < _DATABASE_DELAY)
        errors = (each for request in recent for each in self._store.after(request) if each.kind == "database-error")
        return next((each for each in errors if each.n < reject.n and each.protocol == reject.protocol), None)


def _namer(redact_key: bytes | None) -> Callable[[Message], Message]:
    """Under redaction an identity gets the stand-in that it has in the card's trace, so the two still compare."""
    if redact_key is None:
        return lambda message: message._replace(subscriber=subscriber_of(message.subscriber))
    stand_ins = StandIns(redact_key)
    address, text = lru_cache(maxsize=1024)(stand_ins.of_address), lru_cache(maxsize=64)(stand_ins.in_text)
    return lambda message: message._replace(
        subscriber=subscriber_of(address(message.subscriber)),
        username=address(message.username),
        realm=text(message.realm),
    )
