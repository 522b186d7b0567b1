"""The four commands that carry the toolkit (TS 102 221 11.2), which a classic SIM has in its own class."""

from dataclasses import replace

from apduscope.sdk import Command, Example, Family, Scope
from apduscope.sdk.card import ENVELOPE, FETCH, TERMINAL_PROFILE, TERMINAL_RESPONSE
from apduscope_toolkit import procedures, state

_ON_A_UICC = (
    Command(
        "TERMINAL PROFILE",
        TERMINAL_PROFILE,
        Family.UICC,
        "TS 102 221 11.2.1",
        data="apduscope_toolkit.layouts.profile:PROFILE",
        example=Example("80100000 03 010080 > 9000", {"toolkit.profile.facility": ["1.1", "3.8"]}),
        scope=Scope.UICC,
        procedure=procedures.PROFILE_DOWNLOAD,
        effect=state.terminal_profile,
    ),
    Command(
        "ENVELOPE",
        ENVELOPE,
        Family.UICC,
        "TS 102 221 11.2.2",
        data="apduscope_toolkit.layouts.envelopes:ENVELOPE",
        response="apduscope_toolkit.layouts.envelopes:answer",
        example=Example("80c20000 0b d409 82028281 8603812143 > 0100 9000", {"toolkit.verdict": 1}),
        scope=Scope.UICC,
        procedure=procedures.of_envelope,
        effect=state.envelope,
        reports_failure="apduscope_toolkit.ota.receipts:in_envelope",
        starts_run=True,
    ),
    Command(
        "FETCH",
        FETCH,
        Family.UICC,
        "TS 102 221 11.2.3",
        response="apduscope_toolkit.layouts.proactive:COMMAND",
        example=Example("80120000 0b > d009 8103010400 82028182 9000", {"toolkit.type": 4}),
        scope=Scope.UICC,
        procedure=procedures.of_proactive_command,
        outcome=procedures.outcome,
        effect=state.fetch,
        reports_failure="apduscope_toolkit.ota.receipts:in_short_message",
        starts_run=True,
        interleaved=True,
    ),
    Command(
        "TERMINAL RESPONSE",
        TERMINAL_RESPONSE,
        Family.UICC,
        "TS 102 221 11.2.4",
        data="apduscope_toolkit.layouts.proactive:RESPONSE",
        example=Example("80140000 0c 8103010400 82028281 830100 > 9000", {"toolkit.type": 4, "toolkit.result": 0}),
        scope=Scope.UICC,
        procedure=procedures.of_proactive_command,
        outcome=procedures.outcome,
        effect=state.terminal_response,
        interleaved=True,
    ),
)


def _on_a_sim(command: Command) -> Command:
    example = command.example and command.example._replace(hex=f"a0{command.example.hex[2:]}")
    return replace(command, family=Family.GSM, clause="TS 51.011 9.2", example=example)


COMMANDS = (*_ON_A_UICC, *map(_on_a_sim, _ON_A_UICC))
