"""The profiles of an eUICC, as its lists and the operations since then show them."""

from dataclasses import dataclass, fields

from apduscope.sdk import Exchange, limits
from apduscope.sdk.layouts import Parsed, walk
from apduscope_euicc.story.calls import Call, groups, text_of

_AID_SIZE = 16
_SEARCH_CRITERIA = ("euicc.iccid", "euicc.isdp", "euicc.profile_class")


def _meaning(parsed: Parsed, name: str) -> str | None:
    return next((each.spec.meaning(each.value) for each in walk(parsed.fields) if each.name == name), None)


@dataclass
class Profile:
    iccid: str | None = None
    aid: str | None = None
    state: str | None = None
    kind: str | None = None
    provider: str | None = None
    name: str | None = None
    nickname: str | None = None
    policy: str | None = None

    def learn(self, other: "Profile") -> None:
        for each in fields(self):
            setattr(self, each.name, getattr(other, each.name) or getattr(self, each.name))


def profile_in(parsed: Parsed) -> Profile:
    aid = parsed.value("euicc.isdp")
    return Profile(
        text_of(parsed, "euicc.iccid"),
        # Anything else there may be a misplaced ICCID.
        aid.hex() if isinstance(aid, bytes) and len(aid) == _AID_SIZE else None,
        _meaning(parsed, "euicc.profile_state"),
        _meaning(parsed, "euicc.profile_class"),
        *(text_of(parsed, f"euicc.{name}") for name in ("provider", "profile_name", "nickname", "policy")),
    )


class Profiles:
    def __init__(self) -> None:
        self.known: list[Profile] = []
        #: The latest list, and the latest that was not narrowed by a search.
        self.listed_by: Exchange | None = None
        self.fully_listed_by: Exchange | None = None
        #: By ICCID or AID, the command that deleted a profile.
        self.deleted: dict[str | None, Exchange] = {}

    @property
    def enabled(self) -> list[Profile]:
        return [each for each in self.known if each.state == "enabled"]

    def find(self, wanted: Profile) -> Profile | None:
        fitting = (
            each
            for each in self.known
            if (wanted.iccid and wanted.iccid == each.iccid) or (wanted.aid and wanted.aid == each.aid)
        )
        return next(fitting, None)

    def note(self, profile: Profile) -> Profile:
        if known := self.find(profile):
            known.learn(profile)
        elif len(self.known) < limits.CARDS:
            self.known.append(profile)
        return known or profile

    def take_list(self, exchange: Exchange, request: Parsed, answer: Parsed) -> None:
        listed = [self.note(profile_in(each)) for each in groups(answer, "euicc.profile")]
        self.listed_by = exchange
        is_whole = answer.problem is None and all(request.value(name) is None for name in _SEARCH_CRITERIA)
        if is_whole:
            self.known, self.fully_listed_by = listed[: limits.CARDS], exchange
        else:
            # An entry with neither ICCID nor AID may be any profile.
            self.known = [each for each in self.known if each.iccid or each.aid]

    def apply(self, kind: str, profile: Profile, call: Call, *, keeps_others: bool = False) -> None:
        """An operation has succeeded. One that names no profile leaves the states unknown."""
        is_named = bool(profile.iccid or profile.aid)
        if kind == "enable" and not (keeps_others and is_named):
            # An eUICC that can have several enabled may not say so.
            others = "disabled" if is_named and len(self.enabled) < 2 else None
            for each in self.enabled if is_named else self.known:
                each.state = others
        if not is_named:
            return
        known = self.note(profile)
        if kind == "delete":
            self.known = [each for each in self.known if each is not known]
            if len(self.deleted) < limits.CARDS:
                self.deleted |= {key: call.exchange for key in (known.iccid, known.aid) if key}
        else:
            known.state = "enabled" if kind == "enable" else "disabled"
