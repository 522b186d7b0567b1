"""Follows every function but those of a download, and the profiles that they show and change."""

from dataclasses import replace

from apduscope.sdk import Exchange, capitalised, counted
from apduscope_euicc.story.calls import Call, Calls, EsimObserver
from apduscope_euicc.story.causes import cause_of, cause_of_refusal
from apduscope_euicc.story.journal import Journal, refusal
from apduscope_euicc.story.operations import Operation, operations_of, update_profiles
from apduscope_euicc.story.profiles import Profile, Profiles
from apduscope_euicc.story.slips import why_not_found
from apduscope_euicc.switches import place_of

#: By function, what it is asked to do and what it has then done.
_DEEDS = {
    "ImmediateEnable": ("enable the new profile at once", "enabled the new profile at once"),
    "ProfileRollback": ("roll back to the profile before", "rolled back to the profile before"),
    "ExecuteFallbackMechanism": ("enable the fallback profile", "enabled the fallback profile"),
    "ReturnFromFallback": ("return from the fallback profile", "returned from the fallback profile"),
    "EnableEmergencyProfile": ("enable the emergency profile", "enabled the emergency profile"),
    "DisableEmergencyProfile": ("return from the emergency profile", "returned from the emergency profile"),
    "eUICCMemoryReset": ("reset the eUICC's memory", "reset the eUICC's memory"),
    "SetNickname": ("set a profile's nickname", "set a profile's nickname"),
    "SetDefaultDpAddress": ("set the default SM-DP+ address", "set the default SM-DP+ address"),
    "AddInitialEim": ("add the first eIM", "added the first eIM"),
    "RemoveNotificationFromList": ("remove a notification", "removed a notification"),
}
_KIND_DEEDS = {
    **{kind: (f"{kind} a profile", f"{kind}d a profile") for kind in ("enable", "disable", "delete")},
    "profiles": ("list the profiles", "listed the profiles"),
}
_QUERIES = ("Get", "get", "List", "list", "Retrieve")
_MOST_NAMED = 8


def _sentence(operation: Operation) -> str:
    function = operation.function
    deed, done = _DEEDS.get(function) or _KIND_DEEDS.get(operation.kind) or (f"run {function}", f"ran {function}")
    actor = capitalised(operation.sender or "the terminal")
    if operation.ending == "ok":
        place = operation.details.get("place")
        return (
            f"{actor} {done}{f' on {place}'.replace('-', ' ').replace('lsi', 'eSIM port') if place else ''}{{where}}."
        )
    if operation.ending == "unknown":
        return f"{actor} asked the eUICC to {deed}{{where}}; the trace does not show the result."
    return f"{actor} could not {deed}{{where}}: {refusal(operation)}."


def _named(profile: Profile) -> str:
    facts = ", ".join(filter(None, (profile.provider, profile.state)))
    return (profile.iccid or "one without ICCID") + (f" ({facts})" if facts else "")


def holding(profiles: Profiles) -> str:
    """Such as "3 profiles, 1 of them enabled"."""
    count, enabled = len(profiles.known), len(profiles.enabled)
    if not count or not all(each.state for each in profiles.known):
        return counted(count, "profile") if count else "no profile"
    if count == 1:
        return f"1 profile, which is {profiles.known[0].state}"
    return f"{count} profiles, {enabled or 'none'} of them enabled"


class Management(EsimObserver):
    def start(self) -> None:
        self._calls, self._journal = self.uses(Calls), self.uses(Journal)
        self.profiles = Profiles()
        self._told: list[tuple[str | None, str | None]] | None = None

    def exchange(self, exchange: Exchange) -> None:
        call = self._calls.present
        for operation in operations_of(call) if call else ():
            assert call is not None
            self._follow(operation, call)

    def _follow(self, operation: Operation, call: Call) -> None:
        wanted, is_query = operation.profile, operation.function.startswith(_QUERIES)
        if operation.has_failed:
            self._explain(operation, call)
        known = self.profiles.find(wanted)
        update_profiles(self.profiles, operation, call)
        if not operation.has_failed and (is_query or operation.kind == "notification"):
            if operation.ending == "ok":
                self._journal.note_success(operation)
                self._tell_list(operation)
            return
        operation.profile = replace(known or wanted)
        place = place_of(operation.request, operation.answer)
        if place not in (None, "channel-0") and operation.kind == "enable":
            operation.details["place"] = place
        operation.sentence = _sentence(operation)
        self._journal.add(operation)

    def _explain(self, operation: Operation, call: Call) -> None:
        if (code := operation.code) is None:
            is_explained = any(each.impact == "failure" for each in call.exchange.findings)
            operation.cause = None if is_explained else cause_of_refusal(call.exchange.sw)
            return
        if code.words == "no such profile":
            asked = call._replace(request=operation.request)
            found = why_not_found(asked, operation.profile, self.profiles, lambda each: self.at(each.frames))
            is_of_server = found and operation.sender and found.party == "terminal"
            operation.cause = found._replace(party="network") if found and is_of_server else found
        is_of_server = bool(operation.sender)
        operation.cause = operation.cause or cause_of(code.identifier, in_package=is_of_server)

    def _tell_list(self, operation: Operation) -> None:
        profiles = self.profiles
        if operation.kind != "profiles" or not self.keeps_timeline:
            return
        states = [(each.iccid, each.state) for each in profiles.known]
        if states == self._told:
            return
        self._told = states
        names = [_named(each) for each in profiles.known[:_MOST_NAMED]]
        if len(states) > _MOST_NAMED:
            names.append("and more")
        lead = (
            f"The eUICC holds {holding(profiles)}"
            if profiles.fully_listed_by
            else f"A search of the eUICC shows {holding(profiles)}"
        )
        rows = [
            {"iccid": each.iccid, "state": each.state, "class": each.kind, "provider": each.provider}
            for each in profiles.known
        ]
        enabled = profiles.enabled
        fields = {"iccid": enabled[0].iccid if enabled else None, "result": "ok", "count": len(rows), "profiles": rows}
        text = f"{lead}: {', '.join(names)}." if names else f"{lead}."
        self.add_to_timeline("esim.profiles", text, operation.evidence, fields=fields)
