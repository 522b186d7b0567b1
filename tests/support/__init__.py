"""What the tests share. A "source" is a path, text, bytes, or a `Modem`, whose talk is written as plain hex."""

import json
import os
import subprocess
import sys
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
from click.testing import CliRunner

from apduscope.cli import cli
from apduscope.events import Exchange
from apduscope.present.records.traces import event_record
from apduscope.sdk import testing
from apduscope.settings import Settings
from apduscope.trace import Trace

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "samples"


def corpus(name):
    folder = os.environ.get("APDUSCOPE_CORPUS")
    if not folder:
        pytest.skip("APDUSCOPE_CORPUS does not name the folder of real traces")
    return Path(folder).resolve() / name


def trace_of(source, **settings):
    if isinstance(source, Path):
        return Trace(source, Settings(**settings))
    return testing.trace_of(source, settings=Settings(**settings))


def events_of(source, **settings):
    return list(trace_of(source, **settings).events(judge=False))


def exchanges_of(source, **settings):
    return [event for event in events_of(source, **settings) if isinstance(event, Exchange)]


def wire_of(source, **settings):
    """Each exchange as (header, data, response, status), for comparing two recordings of one talk."""
    return [(each.header, each.data, each.response, each.sw) for each in exchanges_of(source, **settings)]


def records_of(source, **settings):
    """The exchanges as `show --format jsonl` gives them."""
    trace = trace_of(source, **settings)
    decoder = trace.decoder()
    events = (event for event in trace.events(judge=False) if isinstance(event, Exchange))
    return [event_record(event, decoder.decode(event)) for event in events]


def verdict_of(source, **settings):
    return trace_of(source, **settings).check()


def findings_of(source, rule="*", **settings):
    """The findings of one rule, or of a pattern. All rules run, so that causes are linked."""
    return [each for each in verdict_of(source, **settings).findings if fnmatchcase(each.rule, rule)]


def undecided_of(source, rule, **settings):
    return [each.reason for each in verdict_of(source, **settings).undecided if each.rule == rule]


def run(*arguments, stdin=None):
    """A command in this process. The result has `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(cli, [str(each) for each in arguments], input=stdin, catch_exceptions=False)


def run_json(*arguments):
    return json.loads(run(*arguments, "--format", "json").stdout)


def run_process(*arguments, plugin_fails=False, **options):
    """A command as a user runs it. An error that the guard around plugins swallowed fails the test, unless expected."""
    command = [sys.executable, "-m", "apduscope", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, check=False, **options)
    assert plugin_fails or " failed and was skipped: " not in str(result.stderr), result.stderr
    return result
