"""Findings as the closing sentences of a diagnosis."""

from apduscope.sdk import counted, listed
from apduscope.sdk.rules import Finding

#: What a failure of each rule amounts to. {} stands for its subjects.
_PHRASES = {
    "identity-empty": "the ISIM has nothing in {}",
    "identity-syntax": "the ISIM has no valid identity in {}",
    "identity-mismatch": "the 3gppnetwork.org identity in {} is not rightly derived from the IMSI",
    "default-impu-not-sip": "the first record of {} is no SIP URI",
    "file-deactivated": "{} is deactivated",
    "isim-unselectable": "the card refuses to select the ISIM that it lists",
    "auth-context-unsupported": "the card does not support the security context ({})",
    "auth-refused": "the card refused the challenge ({})",
    "auth-malformed-response": "the card's answer to the challenge was malformed",
    "wrong-file-access": "a read or update had no file selected, or one of another structure",
    "file-missing": "the card lacks {}",
    "file-malformed": "the contents of {} are malformed",
    "auth-wrong-context": "AUTHENTICATE was sent in the wrong security context, with {}",
    "auth-malformed-command": "the AUTHENTICATE command was malformed",
    "auth-outside-application": "AUTHENTICATE was sent outside the application's directory",
    "auth-before-pin": "AUTHENTICATE was sent before the PIN was verified",
    "auth-mac-failure": "the card rejected the challenge's MAC, so the two sides differ in K, OP/OPc or the algorithm",
    "auth-sync-failure": "the card rejected the challenge's sequence number and asked to resynchronise",
    "auth-key-mismatch": "the authentication does not match the keys given",
    "pin-failed": "a wrong {} was entered",
    "pin-blocked": "{} is blocked",
    "init-out-of-order": "{} was tried before the PIN was verified",
    "init-after-failure": "initialisation went on after the failure of {}",
    "access-denied": "access to {} was denied",
    "channels-exhausted": "no logical channel was free",
    "channel-not-open": "a command went to a closed channel",
    "no-response": "the card did not answer",
    "card-error": "the card reported an internal error",
    "auth-illegal-status": "the card refused the challenge with {}, a status that AUTHENTICATE does not have",
    "command-malformed": "a {} command was malformed",
    "command-loop": "the terminal kept repeating a command that failed",
    "response-malformed": "an answer of the card was malformed",
    "get-response-misplaced": "the card's answer was not collected with GET RESPONSE",
    "service-not-available": "{} was used although EF.IST does not offer it",
    "telecom-before-pin": "{} was tried before the PIN was verified",
    "used-after-termination": "AUTHENTICATE was sent after the ISIM's session had been terminated",
    "gba-no-bootstrap": "the card held no key to derive from",
    "isim-partial-aid": "the ISIM was selected by an AID that fits several",
    "init-step-missing": "the terminal did not read {} in time",
}
_BAD_IDENTITIES = ("identity-syntax", "identity-mismatch", "default-impu-not-sip")
_IDENTITY_FILES = ("EF.IMPI", "EF.IMPU", "EF.DOMAIN")


def root_of(finding: Finding) -> Finding:
    seen = {finding}
    # The wrong tries that led to a block no longer matter: the right PIN would not help.
    while finding.cause and finding.cause not in seen and finding.rule != "pin-blocked":
        finding = finding.cause
        seen.add(finding)
    return finding


def _first(findings: list[Finding]) -> tuple[Finding, str]:
    """The earliest finding, and a phrase for it together with those of the same rule."""
    first = min(findings, key=lambda finding: finding.frames[:1])
    subjects = listed((finding.subject for finding in findings if finding.rule == first.rule), "and")
    return first, f"{_PHRASES.get(first.rule, 'a step failed').format(subjects)} ({first.rule})"


def blame(obstacles: list[Finding]) -> str:
    first, phrase = _first([each for each in obstacles if each.rule == "pin-blocked"] or obstacles)
    if first.rule == "auth-sync-failure" and first.impact != "failure":
        return f"Where it stands: {phrase}. Once is routine; the network must now send a fresh challenge."
    # Without the keys, a trace cannot show which side has the wrong ones.
    doubt = ", unless the card was given the wrong keys" * (first.rule == "auth-mac-failure")
    return f"What stopped it: {phrase}. The fault lies with the {first.party}{doubt}."


def suspects_among(findings: list[Finding]) -> list[Finding]:
    """Those of the first rule that can make a terminal register with a wrong identity."""
    suspects = [each for each in findings if each.rule in _BAD_IDENTITIES] or [
        each for each in findings if each.rule == "init-step-missing" and each.subject in _IDENTITY_FILES
    ]
    return [each for each in suspects if each.rule == _first(suspects)[0].rule]


def suspicion(findings: list[Finding]) -> list[str]:
    """For a trace without a challenge: a network refuses a bad identity unseen by the card."""
    suspects = suspects_among(findings)
    return [f"If the phone does not register, suspect this first: {_first(suspects)[1]}."] if suspects else []


def remainder(findings: list[Finding], blamed: list[Finding]) -> list[str]:
    """How much else there is to read."""
    others = [
        each for each in findings if root_of(each) not in blamed and each not in blamed and each.party != "capture"
    ]
    failures = [each.rule for each in others if each.impact == "failure"]
    deviations = sum(each.impact == "deviation" and each.level != "note" for each in others)
    failed = (
        f"{counted(len(failures), 'other failure' if blamed else 'failure')} ({', '.join(dict.fromkeys(failures))})"
    )
    parts = [failed] * bool(failures)
    parts += [f"{counted(deviations, 'deviation')} from which nothing visibly suffered"] * bool(deviations)
    return [f"The trace also shows {listed(parts)}."] if parts else []
