"""The logs that stand for public bug reports give their right exchanges."""

import json

from support import corpus, exchanges_of, run


def test_every_log_gives_its_exchanges_and_status_words():
    folder = corpus("faults/reported")
    cases = {name: case for name, case in json.loads((folder / "cases.json").read_text()).items() if case["exchanges"]}
    read = {name: [each.sw and f"{each.sw:04x}" for each in exchanges_of(folder / name)] for name in cases}
    assert read == {name: case["sws"] for name, case in cases.items()}


def test_the_log_without_commands_is_explained():
    result = run("check", corpus("faults/reported/cardem-idle.txt"))
    assert result.exit_code == 2
    assert "asserted reset 3 times, but SIMtrace never saw power (VCC) or a clock" in result.stderr
