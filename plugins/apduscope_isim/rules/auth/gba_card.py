"""What the ISIM must record of GBA in its files (TS 31.103 7.1.1.2 and 7.1.1.3)."""

from typing import NamedTuple

from apduscope.sdk import Exchange, Gap, Reset, View
from apduscope.sdk.card import READ_BINARY, READ_RECORD, UPDATE_BINARY, UPDATE_RECORD, Node, Refresh
from apduscope.sdk.rules import ExchangeKey
from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_isim.rules.auth.base import INSTRUCTIONS, AuthRule
from apduscope_isim.rules.auth.bootstrap import (
    GBABP,
    ISIM_GBANL,
    addresses,
    bootstrap_rand,
    may_have_bootstrapped,
    stored_rand,
)
from apduscope_uicc.auth_runs import bytes_of


class _Due(NamedTuple):
    value: bytes
    frames: list[int]
    #: The records that have been read since, without the value.
    records: set[int]


class _RecordsGba(AuthRule):
    """Holds a value that the card must have stored, for as long as nothing unseen can have replaced it."""

    level = "error"
    party = "card"
    applications = ("ISIM",)
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return outline.ins in INSTRUCTIONS

    def start(self) -> None:
        super().start()
        self.due: dict[Node | None, _Due] = {}

    def expect(self, attempt: Attempt, value: bytes | None) -> None:
        self.due.pop(attempt.exchange.adf, None)
        if value and self.card.view is View.WIRE:
            self.due[attempt.exchange.adf] = _Due(value, attempt.exchange.frames, set())
            self.resume_watching()

    def gap(self, gap: Gap) -> None:
        self.due.clear()

    def reset(self, reset: Reset) -> None:
        self.due.clear()

    def refreshed(self, refresh: Refresh) -> None:
        self.due.clear()


class GbaRandNotStored(_RecordsGba):
    id = "gba-rand-not-stored"
    clause = "TS 31.103 7.1.1.2"
    instructions = (*INSTRUCTIONS, READ_BINARY, UPDATE_BINARY)
    finds = (
        "After a successful bootstrapping, EF.GBABP does not start with its RAND, and the terminal did not change it."
    )
    matters = "The terminal uses that RAND to tell which bootstrapping the card's key belongs to."
    remedy = "Report it to the card's maker."

    def judge(self, attempt: Attempt) -> None:
        if may_have_bootstrapped(attempt):
            rand = bootstrap_rand(attempt)
            self.expect(attempt, rand and bytes([len(rand)]) + rand)

    def other(self, exchange: Exchange) -> None:
        due = self.due.get(addresses(exchange, GBABP["ISIM"]))
        if due is None:
            return
        if exchange.access == "update":
            if exchange.offset < len(due.value):
                del self.due[exchange.adf]
        elif stored_rand(exchange) not in (None, due.value):
            message = (
                f"EF.GBABP, read at {self.at(exchange.frames)}, does not hold the RAND of the bootstrapping that "
                f"succeeded at {self.at(due.frames)}. The card must store it there itself."
            )
            self.report("EF.GBABP", message, [*due.frames, *exchange.frames])


class GbaNafNotListed(_RecordsGba):
    id = "gba-naf-not-listed"
    clause = "TS 31.103 7.1.1.3"
    instructions = (*INSTRUCTIONS, READ_RECORD, UPDATE_RECORD)
    finds = (
        "After a successful NAF derivation, the terminal reads every record of EF.GBANL, and none holds that NAF_ID."
    )
    matters = "Terminals and applets look there for the NAF keys that the card holds, and do not find this one."
    remedy = "Report it to the card's maker."

    def judge(self, attempt: Attempt) -> None:
        if attempt.derives_naf_key and not attempt.refused:
            self.expect(attempt, bytes_of(attempt.request, "auth.naf_id") if attempt.succeeded else None)

    def other(self, exchange: Exchange) -> None:
        due = self.due.get(addresses(exchange, ISIM_GBANL))
        fcp = exchange.file.fcp if exchange.file else None
        if due is None or fcp is None or not exchange.content:
            return
        if exchange.access == "update" or due.value in exchange.content:
            del self.due[exchange.adf]
        elif exchange.record and exchange.complete:
            due.records.add(exchange.record)
            if len(due.records) == fcp.records:
                message = (
                    f"No record of EF.GBANL, read up to {self.at(exchange.frames)}, holds the NAF_ID of the derivation "
                    f"that succeeded at {self.at(due.frames)}. The card must list it, if necessary in place of another."
                )
                self.report("EF.GBANL", message, [*due.frames, *exchange.frames])
                del self.due[exchange.adf]
