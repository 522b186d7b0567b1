"""`show --procedures` keeps finished runs on disk."""

import pytest

from apduscope import limits
from apduscope.check.run_spool import spooled_runs
from apduscope.check.runs import Runs
from apduscope.present.text.procedure_view import procedure_record
from apduscope.trace import Trace
from support import SAMPLES


@pytest.mark.parametrize("name", ["conforming.pcap", "failed-download.txt", "resync-loop.pcap"])
@pytest.mark.parametrize("every", [1, 7])
def test_it_gives_the_runs_that_memory_would(name, every, monkeypatch):
    monkeypatch.setattr(limits, "RUNS_IN_MEMORY", 2)
    runs, most = Runs(), 0
    with spooled_runs() as spooled:
        for event in Trace(SAMPLES / name).events():
            runs.add(event)
            spooled.add(event)
            if getattr(event, "n", 0) % every == 0:
                spooled.choose()
            most = max(most, len(spooled._all))
        expected = [procedure_record(run) for run in runs.finish() if any(n % every == 0 for n in run.steps)]
        assert list(map(procedure_record, spooled.chosen())) == expected
    assert any(each["part_of"] for each in expected)
    assert most < 10 < len(runs.finish())
