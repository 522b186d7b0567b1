"""Why the eUICC did not find the profile that a request names.

Only what a stand-in keeps of an ICCID is used: its size, its first six digits, its padding, and whether it equals
another. So the answer is the same with `--redact`.
"""

from collections.abc import Callable

from apduscope.sdk import Exchange, counted
from apduscope_euicc.story.calls import Call
from apduscope_euicc.story.causes import Cause
from apduscope_euicc.story.profiles import Profile, Profiles

_ICCID_SIZE, _AID_SIZE, _ISSUER_DIGITS = 10, 16, 6
_RECODE = "Send the ICCID as the profile list gives it: 10 bytes, the halves of each byte swapped, padded with F."
_USE_LIST = "Read the profile list again, and take the ICCID from it."


def _coding_slip(iccid: bytes | None, aid: bytes | None) -> str | None:
    if iccid is None:
        if aid is None:
            return "The request has no ICCID and no AID at the place where the function expects one."
        is_right = len(aid) == _AID_SIZE
        return None if is_right else f"The request gives {counted(len(aid), 'byte')} as the AID, which has 16 bytes."
    if iccid.startswith(b"89"):
        return f"The request gives the ICCID as text, in {len(iccid)} bytes, instead of 10 bytes of swapped digits."
    if iccid.startswith(b"\x89"):
        return "The ICCID in the request begins with the byte 89 instead of 98: its nibbles are not swapped."
    if len(iccid) != _ICCID_SIZE:
        return f"The request gives the ICCID in {counted(len(iccid), 'byte')}, but the eUICC compares all 10 bytes."
    if iccid[-1] >> 4 <= 9 < iccid[-1] & 0x0F:
        return "In the last byte of the ICCID, the padding F and the last digit are in each other's place."
    return None


def _begins_like_one(unswapped: bytes, profiles: Profiles) -> bool:
    return any(
        each.iccid and each.iccid[:_ISSUER_DIGITS] == unswapped.hex()[:_ISSUER_DIGITS] for each in profiles.known
    )


def _length_slip(iccid: str, profiles: Profiles) -> str:
    lengths = {
        len(each.iccid)
        for each in profiles.known
        if each.iccid and each.iccid[:_ISSUER_DIGITS] == iccid[:_ISSUER_DIGITS]
    }
    if len(lengths) != 1 or (length := lengths.pop()) == len(iccid):
        return ""
    guess = "the check digit may be missing" if len(iccid) < length else "it may be padded with 0 instead of F"
    return f" It has {len(iccid)} digits, and the listed ICCID of the same issuer has {length}: {guess}."


def why_not_found(call: Call, wanted: Profile, profiles: Profiles, at: Callable[[Exchange], str]) -> Cause | None:
    """None where the trace shows no more than the code does."""
    if not call.request.fields:
        return None
    listing, known = profiles.listed_by, profiles.find(wanted)
    if slip := _coding_slip(call.bytes_of("euicc.iccid"), call.bytes_of("euicc.isdp")):
        if known and listing:
            slip += f" The profile list at {at(listing)} has the same digits, padded with F."
        elif listing and _begins_like_one(call.bytes_of("euicc.iccid") or b"", profiles):
            slip += f" Read as it stands, it begins like an ICCID of the profile list at {at(listing)}."
        return Cause("terminal", slip, _RECODE)
    if known and listing and call.bytes_of("euicc.iccid") is not None:
        return Cause(
            "card",
            f"The profile list at {at(listing)} has this ICCID, so the eUICC should have found it.",
            "Name the profile by the AID of its ISD-P: some removable eUICCs take only that.",
        )
    if not known and (deletion := profiles.deleted.get(wanted.iccid or wanted.aid)):
        return Cause("terminal", f"This profile was deleted at {at(deletion)}.", _USE_LIST)
    is_comparable = all(each.iccid if wanted.iccid else each.aid for each in profiles.known)
    if not known and profiles.fully_listed_by and is_comparable:
        name = "ICCID" if wanted.iccid else "AID"
        slip = _length_slip(wanted.iccid, profiles) if wanted.iccid else ""
        return Cause(
            "terminal",
            f"The profile list at {at(profiles.fully_listed_by)} does not have this {name}.{slip}",
            _USE_LIST,
        )
    return None
