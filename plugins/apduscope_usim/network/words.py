"""The phrases that the network's events, findings and diagnosis share."""

from collections.abc import Collection, Iterable, Iterator

from apduscope.sdk import capitalised, counted, duration, listed, times
from apduscope.sdk.rules import Observer
from apduscope_usim.network.causes import Domain, cause_meaning, cause_text
from apduscope_usim.network.operators import network_name
from apduscope_usim.network.service import STATUS_WORDS
from apduscope_usim.network.standing import Outage, Rejection, Sign

DOMAIN_WORDS: dict[Domain, str] = {"5gs": "5G", "eps": "LTE", "ps": "2G/3G data", "cs": "circuit-switched service"}
_MOST_NAMED = 4


def on_network(plmn: str | None) -> str:
    """With a space before it, or nothing."""
    return f" on {network_name(plmn)}" if plmn else ""


def registered_words(plmn: str | None, domains: Collection[Domain], roaming: bool | None) -> str:
    """Such as "registered on 262-01 (Telekom, Germany) for LTE, roaming"."""
    uses = listed(words for domain, words in DOMAIN_WORDS.items() if domain in domains)
    return f"registered{on_network(plmn)} for {uses}" + {True: ", roaming", False: ", at home", None: ""}[roaming]


def quoted(words: str) -> str:
    return f'"{words}"'


def named(plmns: Iterable[str]) -> str:
    networks = list(dict.fromkeys(plmns))
    most = len(networks) if len(networks) <= _MOST_NAMED else _MOST_NAMED - 1
    rest = [counted(len(networks) - most, "other network")] if networks[most:] else []
    return listed([*map(network_name, networks[:most]), *rest])


def refusers(rejection: Rejection) -> list[str]:
    return list(dict.fromkeys(each.plmn for each in rejection.signs.values() if each.plmn and each.is_plmn_sure))


def rejection_story(observer: Observer, rejection: Rejection) -> Iterator[str]:
    signs, who = list(rejection.signs.values()), refusers(rejection)
    place = observer.at(rejection.first.exchange.frames)
    often = f"{times(rejection.count)} " if rejection.count > 1 else ""
    when = f"{often}from {place} on" if often or len(who) > 1 else f"at {place}"
    events = [each for each in signs if isinstance(each.reason, int)]
    causes = {each.reason: each for each in events if isinstance(each.reason, int)}
    shown = list(causes.items())[:_MOST_NAMED]
    why = f", with {listed(cause_text(cause, sign.domain) for cause, sign in shown)}" if causes else ""
    use = f" for {DOMAIN_WORDS[domain]}" if rejection.is_partial and (domain := rejection.first.domain) else ""
    subject = f"the {'networks' if len(who) > 1 else 'network'} {named(who)}" if who else "a network"
    yield capitalised(f"{subject} rejected the terminal{use} {when}{why}.")
    for cause, _ in shown:
        if meaning := cause_meaning(cause):
            yield f"Cause {cause} means that {meaning}."
    yield from _deeds(signs, who)
    if not causes:
        yield "The trace does not show the network's cause."
    if not who and (left := [each.plmn for each in signs if each.plmn]):
        yield f"The location names {named(left)}, which may be the last network and not the one that refused."


def _deeds(signs: list[Sign], who: list[str]) -> Iterator[str]:
    files: dict[str, dict[str, None]] = {}
    for sign in signs:
        if isinstance(sign.reason, str):
            files.setdefault(sign.reason, {})[sign.source] = None
    if files:
        stored = (f"{quoted(status)} in {listed(names)}" for status, names in files.items())
        yield f"The terminal stored {listed(stored)}."
    if added := [each.plmn for each in signs if each.source == "EF.FPLMN" and each.plmn]:
        which = named(added) if len(added) < len(who) else "it" if len(who) == 1 else "these networks"
        yield f"The terminal added {which} to the forbidden networks (EF.FPLMN)."


def outage_reports(observer: Observer, outage: Outage) -> str:
    """Such as 'the terminal reported "no service" at frame 7'."""
    place = observer.at(outage.first.frames)
    if outage.reports.total() == 1:
        return f'at {place} the terminal reported "{STATUS_WORDS[next(iter(outage.reports))]}"'
    reports = (f'"{STATUS_WORDS[status]}" {times(count)}' for status, count in outage.reports.most_common())
    return f"from {place} on, the terminal reported {listed(reports)}"


def for_how_long(seconds: float | None, word: str = "for") -> str:
    return "" if seconds is None else f" {word} {duration(seconds)}"


def camping(outage: Outage) -> Iterator[str]:
    if outage.networks:
        yield f"It found cells of {named(outage.networks)}, but could use them only for emergency calls."
