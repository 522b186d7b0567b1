"""An operator's own file, a rule and an event about it, an area for both, and the log of its test bench."""

import re
from collections.abc import Sequence
from typing import ClassVar

import construct

from apduscope.sdk import Area, Example, Exchange, File, Plugin, Structure, TextFormat
from apduscope.sdk.formats import LineReader
from apduscope.sdk.layouts import Bit, Bits, F, parse_content
from apduscope.sdk.rules import EventOutcome, FileChange, FileWatcher, Rule

POLICY = File(
    "EF.POLICY",
    0x6F1A,
    Structure.TRANSPARENT,
    "the operator's IMS policy",
    layout=construct.Sequence(
        Bits(Bit("operator.volte", 0x01, "VoLTE allowed"), Bit("operator.vowifi", 0x02, "VoWiFi allowed")),
        F("operator.expiry", construct.Int16ub, "Registration expiry", show="{} s".format, summary=True),
    ),
    example=Example("01 0e10", {"operator.volte": True, "operator.expiry": 3600}),
)


class ShortExpiry(Rule):
    id = "operator-short-expiry"
    level = "warning"
    party = "card"
    clause = None
    finds = "EF.POLICY asks for a registration that lasts less than `seconds`."
    matters = "The network refuses the REGISTER with 423, and the phone has to try again."
    remedy = "Correct the card's profile."
    thresholds: ClassVar = {"seconds": 600}
    instructions = (0xB0,)
    applications = ("ISIM",)
    outcome = "accepted"

    def exchange(self, exchange: Exchange) -> None:
        if exchange.file and exchange.file.spec is POLICY and (content := parse_content(exchange)):
            expiry, least = content.value("operator.expiry"), self.threshold("seconds")
            if isinstance(expiry, int) and expiry < least:
                message = f"The expiry read at {self.at(exchange.frames)} is {expiry} s; it must be {least} s or more."
                self.report(POLICY.name, message, exchange.frames)


class PolicyEvents(FileWatcher):
    files = ("EF.POLICY",)

    def file_changed(self, change: FileChange) -> None:
        if change.after:
            is_allowed = bool(change.after[0] & 0x01)
            text = f"The operator's policy {'allows' if is_allowed else 'forbids'} VoLTE."
            outcome: EventOutcome = "ok" if is_allowed else "failed"
            fields = {"volte": is_allowed}
            self.add_to_timeline("operator.policy", text, change.exchange, outcome=outcome, fields=fields)


class BenchLog(LineReader):
    """Lines such as "bench|1520|TX|00b0000003", timed in milliseconds."""

    _LINE = re.compile(r"bench\|(\d{1,12})\|(RESET|TX|RX)\|(.*)")

    @classmethod
    def score(cls, lines: Sequence[str]) -> int:
        return 100 if any(cls._LINE.match(line) for line in lines) else 0

    def line(self, number: int, text: str) -> None:
        if match := self._LINE.match(text):
            time, kind, pairer = int(match[1]) / 1000, match[2], self.pairer("bench")
            if kind == "TX":
                pairer.command_text(match[3], number, time)
            elif kind == "RX":
                pairer.answer_text(match[3], number, time)
            else:
                pairer.reset(b"", [number], time)


PLUGIN = Plugin(
    "operator",
    files={"MF/ADF.ISIM": [POLICY]},
    rules=[ShortExpiry, PolicyEvents],
    areas=[Area("operator", "Operator policy")],
    formats=[TextFormat("bench", "the log of the operator's test bench", BenchLog, hints=("bench|",))],
)
