"""A mandatory file of the ISIM that exists but is out of use."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import READ_BINARY, READ_RECORD, SELECT
from apduscope.sdk.rules import Rule
from apduscope_uicc.rules.phrases import command_name, status_of

_STATES = {0x6283: "deactivated", 0x6285: "terminated", 0x6984: "deactivated"}


class FileDeactivated(Rule):
    id = "file-deactivated"
    level = "warning"
    party = "card"
    impact = "failure"
    clause = "TS 31.103 4.2"
    applications = ("ISIM",)
    instructions = (SELECT, READ_BINARY, READ_RECORD)
    outcome = "not accepted"
    scope = "slot"
    summary = "{subjects} is deactivated"
    finds = (
        "A mandatory file of the ISIM is deactivated or terminated: it answers 6283, 6285 or 6984. An optional file "
        "that is deactivated is normal."
    )
    matters = "The terminal cannot read the file, so the effect is the same as if the file were missing."
    remedy = "Activate the file with ACTIVATE FILE and the ADM key. A terminated file must be created again."

    def exchange(self, exchange: Exchange) -> None:
        file, state = exchange.file, _STATES.get(exchange.sw or 0)
        if state and file and file.spec and file.spec.mandatory and file.parent is exchange.adf:
            message = (
                f"{command_name(exchange)} at {self.at(exchange.frames)} got {status_of(exchange)}: the file is "
                f"{state}, but it is mandatory and must be readable."
            )
            self.report(file.name, message, exchange.frames, clause=file.spec.clause)
