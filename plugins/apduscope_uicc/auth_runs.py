"""The values of one AKA run, taken from an exchange, and the fields that `--keys` adds to it."""

from collections.abc import Iterator

from apduscope.sdk import Exchange, listed
from apduscope.sdk.aka import Comparison, Credentials, Run, compare
from apduscope.sdk.layouts import Field, Parsed, parse, walk
from apduscope_uicc.auth_layouts import CARD_SQN, SQN, VERIFICATION
from apduscope_uicc.authenticate import GBA, Context, response_layout

_ANSWERS = ("auth.res", "auth.ck", "auth.ik", "auth.sres", "auth.kc", "auth.auts")


def bytes_of(parsed: Parsed | None, name: str) -> bytes:
    value = parsed.value(name) if parsed else None
    return value if isinstance(value, bytes) else b""


def run_of(context: Context, request: Parsed | None, answer: Parsed | None) -> Run | None:
    """None unless the command is a well-formed challenge. A malformed answer counts as none."""
    if request is None or request.problem or not (rand := bytes_of(request, "auth.rand")):
        return None
    given = {field.spec.name: field.value for field in walk(answer.fields)} if answer and not answer.problem else {}
    answers = [value if isinstance(value, bytes) else b"" for value in map(given.get, _ANSWERS)]
    return Run(rand, bytes_of(request, "auth.autn"), context.p2 == GBA, *answers)


def _verdict(comparison: Comparison) -> str:
    differing = ["MAC", *comparison.differing] if comparison.network_agrees is False else list(comparison.differing)
    return f"{listed(differing)} wrong" if differing else "verified"


def _span(parsed: Parsed, name: str) -> tuple[int, int]:
    return next((field.start, field.end) for field in walk(parsed.fields) if field.name == name)


def verification_fields(credentials: Credentials, context: Context, exchange: Exchange) -> Iterator[tuple[str, Field]]:
    request = parse(context.data, exchange.data)
    answer = parse(response_layout(context, exchange), exchange.response)
    run = run_of(context, request, answer)
    if run is None or not (run.autn or run.sres):
        return
    comparison = compare(credentials, run)
    if comparison.sqn is not None:
        yield "data", SQN.at(comparison.sqn, *_span(request, "auth.sqn_xor_ak"))
    if comparison.card_sqn is not None:
        yield "response", CARD_SQN.at(comparison.card_sqn, *_span(answer, "auth.card_sqn_xor_ak"))
    if comparison.card_agrees is None:
        yield (
            "data",
            VERIFICATION.at("MAC verified" if comparison.verified else "MAC wrong", *_span(request, "auth.mac")),
        )
    else:
        yield "response", VERIFICATION.at(_verdict(comparison), 0, len(exchange.response))
