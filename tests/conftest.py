import os
import signal

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["support.fired_rules"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell's background job ignores SIGINT, and the programs that the tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    # The real traces are not ours to ship, so they are the one thing that CI cannot install.
    if report.skipped and os.environ.get("CI") and "APDUSCOPE_CORPUS" not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"this test may not be skipped in CI: {report.longrepr}"
    return report
