"""Which findings keep an ISIM from its first challenge."""

from collections.abc import Collection

from apduscope.sdk.rules import Finding
from apduscope_isim.rules.progress import STEPS, InitProgress

_BAD_IDENTITIES = ("identity-syntax", "identity-mismatch", "default-impu-not-sip")
_IDENTITY_FILES = ("EF.IMPI", "EF.IMPU", "EF.DOMAIN")


def suspects_among(findings: list[Finding]) -> list[Finding]:
    """Those of the first rule that can make a terminal register with a wrong identity."""
    suspects = [each for each in findings if each.rule in _BAD_IDENTITIES] or [
        each for each in findings if each.rule == "init-step-missing" and each.subject in _IDENTITY_FILES
    ]
    first = min(suspects, key=lambda finding: finding.frames[:1], default=None)
    return [each for each in suspects if first and each.rule == first.rule]


def obstacles(findings: list[Finding], isims: Collection[InitProgress]) -> list[Finding]:
    """The failures that stand in the way of a challenge that was never made."""
    failures = [finding for finding in findings if finding.impact == "failure"]
    if empty := [finding for finding in failures if finding.rule == "identity-empty"]:
        return empty
    concerned = (each for each in failures if each.area == "ims" or each.app == "ISIM" or (each.blocks and isims))
    standing = (each for each in concerned if each.root.recovered is None and not got_past(each, isims))
    return list(dict.fromkeys(finding.root for finding in standing))


def got_past(finding: Finding, isims: Collection[InitProgress]) -> bool:
    """Whether initialisation made up for the failure, or did not depend on it."""
    is_step = finding.subject in [step.name for step in STEPS]
    if finding.rule in ("identity-syntax", "identity-mismatch", "file-malformed", "file-missing"):
        return not is_step
    if finding.rule in ("access-denied", "wrong-file-access") and not is_step and not finding.cause:
        return finding.subject != "no current file" or any(each.has_identities for each in isims)
    # Shipping modems never read EF.AD or EF.IST, so only the identities and the file that failed count.
    read_all = all(
        each.has_identities and (not is_step or finding.subject in [step.name for step in each.done]) for each in isims
    )
    later = (read for each in isims for read in each.done.values() if read.frames[0] > finding.frames[-1])
    return bool(isims) and (read_all or (finding.app != "ISIM" and any(later)))
