"""Fails a run of the whole suite in which some built-in rule never reported anything.

It also fails any test in which a built-in rule for failures reports one without the summary that the diagnosis needs.
"""

import pytest

from apduscope.check.catalogue import all_rules
from apduscope.check.rule import Rule
from apduscope.registry import installed

_fired = set()


def pytest_addoption(parser):
    parser.addoption("--every-rule", action="store_true", help="also in a partial run, every rule must fire")


@pytest.fixture(autouse=True, scope="session")
def _note_reports():
    report = Rule.report

    def noting(rule, *arguments, **options):
        _fired.add(rule.id)
        finding = report(rule, *arguments, **options)
        is_built_in = type(rule).__module__.startswith("apduscope")
        if is_built_in and rule.impact == finding.impact == "failure" and not finding.summary:
            pytest.fail(f"the rule {rule.id} reports a failure without a summary")
        return finding

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Rule, "report", noting)
        yield


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    _fired.update(getattr(node, "workeroutput", {}).get("fired", ()))


def _is_whole_suite(config):
    narrowing = ("keyword", "markexpr", "deselect", "ignore", "lf", "collectonly")
    return config.args_source is pytest.Config.ArgsSource.TESTPATHS and not any(
        config.getoption(name, None) for name in narrowing
    )


def pytest_sessionfinish(session, exitstatus):
    config = session.config
    if hasattr(config, "workeroutput"):
        config.workeroutput["fired"] = sorted(_fired)
        return
    is_due = config.getoption("every_rule") or (exitstatus == pytest.ExitCode.OK and _is_whole_suite(config))
    if is_due and (silent := sorted(all_rules(installed()).keys() - _fired)):
        config.get_terminal_writer().line(f"\nThese rules fire in no test: {', '.join(silent)}", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
