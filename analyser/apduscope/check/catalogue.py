"""The rules that exist, and those that a run uses."""

from fnmatch import fnmatchcase
from functools import lru_cache

from apduscope.check.damage import CaptureDamaged
from apduscope.check.findings import LEVELS
from apduscope.check.rule import Observer, Rule
from apduscope.errors import UsageError
from apduscope.registry import Registry
from apduscope.settings import Settings
from apduscope.wording import listed

_RULE_ATTRIBUTES = ("id", "level", "party", "clause", "finds", "matters", "remedy")


def _vet_rule(declaration: object) -> None:
    if not (isinstance(declaration, type) and issubclass(declaration, Observer)):
        raise TypeError(f"{getattr(declaration, '__name__', type(declaration).__name__)} is not a subclass of Rule")
    if issubclass(declaration, Rule):
        if lacking := [name for name in _RULE_ATTRIBUTES if not hasattr(declaration, name)]:
            raise TypeError(f"rule {declaration.__name__} does not set {listed(lacking, 'or')}")
        if declaration.level not in LEVELS:
            raise TypeError(f"rule {declaration.id} has the level {declaration.level!r}, not {listed(LEVELS, 'or')}")


@lru_cache(maxsize=8)
def plugin_areas(registry: Registry) -> dict[type[Observer], str]:
    """Every declared observer, with the first area of its plugin."""
    return {
        rule: registry.first_area(plugin).id
        for plugin in registry.plugins
        for rule in registry.declared_by(plugin.name, plugin.rules, _vet_rule)
    }


def all_rules(registry: Registry) -> dict[str, type[Rule]]:
    return {rule.id: rule for rule in (*plugin_areas(registry), CaptureDamaged) if issubclass(rule, Rule)}


def matching(pattern: str, registry: Registry) -> list[str]:
    """The ids that an id or a pattern such as "init-*" names. Naming none is an error."""
    known = all_rules(registry)
    if found := [rule_id for rule_id in known if fnmatchcase(rule_id, pattern)]:
        return found
    from difflib import get_close_matches

    starts = sum(rule_id.startswith(pattern) for rule_id in known)
    near = [f"'{pattern}*'"] if starts > 1 else get_close_matches(pattern, known, 1)
    raise UsageError(
        f"no rule is called {pattern!r}: " + (f"did you mean {near[0]}?" if near else "see `apduscope rules`")
    )


def chosen_observers(registry: Registry, settings: Settings) -> list[type[Observer]]:
    selected = {rule_id for pattern in settings.select or ("*",) for rule_id in matching(pattern, registry)}
    selected -= {rule_id for pattern in settings.ignore for rule_id in matching(pattern, registry)}
    rules = [rule for rule_id, rule in all_rules(registry).items() if rule_id in selected]
    observers = [each for each in plugin_areas(registry) if not issubclass(each, Rule)]
    runnable = (each for each in (*observers, *rules) if settings.network or not each.needs_network)
    return sorted(runnable, key=lambda kind: kind.order)
