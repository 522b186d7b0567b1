"""The messages of the captures, by RAND, flow and subscriber. Past a few megabytes they wait in a temporary file."""

import pickle
import sqlite3
import weakref
from collections.abc import Iterable, Iterator

from apduscope import limits
from apduscope.network.messages import Message, Protocol

_TABLES = """
PRAGMA journal_mode = OFF;
PRAGMA cache_size = -8192;
CREATE TABLE message (n INTEGER PRIMARY KEY, protocol, kind, flow, rand, autn, subscriber, content);
CREATE INDEX by_rand ON message (rand) WHERE rand IS NOT NULL;
CREATE INDEX by_flow ON message (flow);
CREATE INDEX by_subscriber ON message (subscriber) WHERE subscriber IS NOT NULL;
"""


class Store:
    """Each look-up gives the messages in their order, and at most `limits.NETWORK_MESSAGES` of them."""

    def __init__(self) -> None:
        # SQLite deletes a database without a name as soon as it has opened it.
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(_TABLES)
        weakref.finalize(self, self._database.close)

    def add(self, messages: Iterable[Message]) -> None:
        rows = (
            (m.protocol, m.kind, m.flow, m.rand or None, m.autn, m.subscriber or None, pickle.dumps(tuple(m)))
            for m in messages
        )
        with self._database:
            self._database.executemany("INSERT INTO message VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", rows)

    def _where(self, condition: str, *values: object, order: str = "ASC") -> Iterator[Message]:
        query = f"SELECT n, content FROM message WHERE {condition} ORDER BY n {order} LIMIT {limits.NETWORK_MESSAGES}"
        return (
            Message._make(pickle.loads(content))._replace(n=n) for n, content in self._database.execute(query, values)
        )

    def with_rand(self, rand: bytes, autn: bytes) -> list[Message]:
        """A test network may use one RAND for everybody, so those with this AUTN are preferred."""
        fitting = list(self._where("rand = ? AND autn IN (?, x'')", rand, autn))
        return fitting if any(each.autn for each in fitting) else list(self._where("rand = ?", rand))

    def after(self, message: Message) -> Iterator[Message]:
        return self._where("flow = ? AND n > ?", message.flow, message.n)

    def before(self, message: Message) -> Iterator[Message]:
        """From the nearest."""
        return self._where("flow = ? AND n < ?", message.flow, message.n, order="DESC")

    def naming(self, subscriber: str) -> list[Message]:
        """The latest."""
        return list(self._where("subscriber = ?", subscriber, order="DESC"))[::-1]

    def challenges_by_protocol(self) -> dict[Protocol, int]:
        query = "SELECT protocol, count(DISTINCT rand) FROM message WHERE kind IN ('challenge', 'vector') GROUP BY 1"
        return dict(self._database.execute(query).fetchall())

    def count(self, kind: str | None = None) -> int:
        return int(
            self._database.execute("SELECT count(*) FROM message WHERE kind = coalesce(?, kind)", (kind,)).fetchone()[0]
        )
