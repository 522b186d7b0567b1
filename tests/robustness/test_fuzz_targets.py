"""The fuzzer itself runs outside CI. Its targets must keep working meanwhile."""

from unittest.mock import patch

import pytest

from apduscope.capture import diag
from apduscope.events import Exchange
from fuzz import pasted, targets

#: What a seed must reach. For any other target, that is the making of an exchange.
GOALS = {
    "tlv": (targets, "walk"),
    "filter": (targets.ShownRow, "values"),
    "diag": (diag, "_advice"),
    "pasted": (pasted, "wraps"),
}


@pytest.mark.parametrize("name", targets.TARGETS)
def test_a_target_parses_its_seeds_and_survives_them_cut(name):
    run, seeds = targets.TARGETS[name]
    owner, function = GOALS.get(name, (Exchange, "__init__"))
    with patch.object(owner, function, autospec=True, side_effect=getattr(owner, function)) as goal:
        for seed in seeds[:3]:
            run(seed)
    assert goal.called
    for seed in seeds[:3]:
        run(seed[: len(seed) // 2])
