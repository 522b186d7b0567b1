"""What the challenges to one application amount to. The USIM's area and the ISIM's both tell it this way."""

from apduscope.sdk import Exchange, counted, times
from apduscope.sdk.card import AUTHENTICATE
from apduscope.sdk.rules import Assessment, Finding, Observer, phrase_for
from apduscope_uicc.authenticate import is_stale
from apduscope_uicc.rules.attempts import Challenges, is_unanswered, succeeded
from apduscope_uicc.rules.phrases import status_of

# A challenge makes initialisation due, but a step that was skipped does not make the challenge fail.
_SKIPPED = ("init-step-missing", "init-status-missing")


def answer_to(exchange: Exchange) -> str:
    if exchange.sw is None:
        return exchange.error or "no answer"
    if exchange.ok and exchange.ins == AUTHENTICATE and not is_unanswered(exchange):
        return "a synchronisation failure (AUTS)" if is_stale(exchange) else "an answer that the network cannot use"
    return status_of(exchange)


def _sentence(observer: Observer, challenges: Challenges, what: str) -> str:
    last, count, successes = challenges.last, challenges.count, challenges.successes
    place = observer.at(last.frames)
    if successes == count:
        return f"{what} succeeded {times(count)}, last at {place}." if count > 1 else f"{what} succeeded at {place}."
    if succeeded(last):
        if challenges.only_resynchronised:
            routine = counted(count - successes, "routine resynchronisation")
            often = f" {times(successes)}, last" if successes > 1 else ""
            return f"{what} succeeded{often} at {place}, after {routine} (AUTS)."
        failures, stale = count - successes, challenges.resynchronisations
        among = f", {stale} of them with a resynchronisation (AUTS)" if 0 < stale < failures else ""
        return f"{what} succeeded at {place}; {failures} of {count} attempts failed{among}."
    if is_unanswered(last):
        return f"{what} was tried at {place}, but the trace does not show the answer."
    earlier = f"; {successes} of {count} attempts succeeded" if count > 1 else ""
    return f"{what} failed at {place} with {answer_to(last)}{earlier}."


def _explaining(challenge: Exchange, findings: list[Finding]) -> list[Finding]:
    failures = [finding for finding in findings if finding.impact == "failure"]
    own = [each for each in challenge.findings if each in findings and each.rule not in _SKIPPED]
    if is_unanswered(challenge):
        own += [each for each in failures if challenge.frames[0] in each.frames]
    return list(dict.fromkeys(each.root for each in [each for each in own if each in failures] or own))


def assess_challenges(observer: Observer, challenges: Challenges, what: str, findings: list[Finding]) -> Assessment:
    """`what` names them, as in "IMS authentication"."""
    last, sentences = challenges.last, [_sentence(observer, challenges, what)]
    frames = last.frames[:1]
    if succeeded(last):
        is_clean = challenges.successes == challenges.count or challenges.only_resynchronised
        return Assessment("ok" if is_clean else "recovered", sentences, frames)
    blamed = _explaining(last, findings)
    if is_stale(last) and not any(each.impact == "failure" for each in blamed):
        stale = [each for each in blamed if each.rule == "auth-sync-failure"]
        sentences += [f"Where it stands: {phrase_for(stale)}."] if stale else []
        sentences.append("Once is routine; the network must now send a fresh challenge.")
        return Assessment("unfinished", sentences, frames, told=stale)
    return Assessment("unfinished" if is_unanswered(last) and not blamed else "failed", sentences, frames, blamed)
