"""An audit from its arguments to its files."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from os import fspath
from pathlib import Path
from typing import Literal, Unpack, get_args

from apduscope import __version__
from apduscope.api.analysis import Analysis
from apduscope.api.options import AnyPath, Options, require_choice, settings_from, several
from apduscope.audit.collect import Collector, Progress
from apduscope.audit.inputs.discovery import find_inputs
from apduscope.audit.inputs.groups import OTHER, Grouping
from apduscope.audit.inputs.hidden_names import HiddenNames
from apduscope.audit.output.exports import EXPORTS, file_names, write_audit
from apduscope.audit.result import Audit
from apduscope.audit.store.baseline import SCOPES, Scope, compare
from apduscope.audit.store.fingerprint import code_digest, run_secret
from apduscope.audit.store.folder import Folder
from apduscope.audit.store.journal import Journal
from apduscope.audit.store.stored import load_audit
from apduscope.audit.workers.jobs import AuditWarning, Reports, Setup
from apduscope.audit.workers.pool import Pool, usable_cores
from apduscope.check.catalogue import chosen_observers
from apduscope.check.findings import fail_on_from
from apduscope.check.rule import Rule
from apduscope.errors import InputError, UsageError
from apduscope.present.records.failing import mark_failing
from apduscope.present.records.traces import Record
from apduscope.redact.names import shareable_path
from apduscope.redact.stand_ins import require_strong
from apduscope.registry import installed
from apduscope.settings import Settings

Export = Literal["parquet", "json"]
_LONGEST_TIMEOUT = 30 * 24 * 3600


def _rules(settings: Settings) -> dict[str, str]:
    """What each rule of this run finds. A wrong rule id or format name raises here, before any file is touched."""
    if settings.input_format:
        with suppress(InputError):
            probe = Settings(input_format=settings.input_format, plugin_files=settings.plugin_files)
            Analysis("", probe, b"\n").verdict()
    observers = chosen_observers(installed(settings.plugin_files), settings)
    return {rule.id: rule.finds for rule in observers if issubclass(rule, Rule)}


def _pool(setup: Setup, jobs: int | None, scheduler: str | None, code: str) -> Pool:
    if scheduler is None:
        return Pool(setup, jobs or usable_cores())
    from apduscope.audit.workers.cluster import Cluster

    return Cluster(setup, jobs or usable_cores(), scheduler, code)


def _compare(audit: Audit, earlier: Audit, grouping: Grouping, scope: Scope) -> None:
    grouping.assign(earlier.traces)
    compare(audit, earlier, scope)
    if scope == "trace" and not any(trace["in_baseline"] for trace in audit.traces):
        advice = "so every finding is new; --baseline-by group or audit compares traces of other names"
        warnings.warn(f"no trace has the same name as a trace of the baseline, {advice}", AuditWarning, stacklevel=3)


def run_audit(
    paths: AnyPath | Sequence[AnyPath],
    output: AnyPath,
    *,
    include: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    group_by: str | int | Sequence[str | int] = (),
    baseline: AnyPath | None = None,
    baseline_by: Scope = "trace",
    fail_on: str = "error",
    allow_unreadable: bool = False,
    reports: Reports = "all",
    export: Export | Sequence[Export] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 600,
    fresh: bool = False,
    progress: Callable[[Progress], None] | None = None,
    settings: Settings | None = None,
    **options: Unpack[Options],
) -> Audit:
    """Audits files, folders, globs and zip archives into the folder `output`, as `apduscope audit` does.

    Each argument means what the flag of that name means. `progress` is called after every trace. A trace that cannot be
    analysed raises nothing: it has a row with the reason.
    """
    settings = settings_from(settings, options)
    if settings.member:
        raise UsageError("--member does not go with audit: write ARCHIVE/NAME, or use --include")
    if settings.network is not None:
        raise UsageError("network does not go with an audit: a network's capture belongs to one trace, so use check")
    if settings.then:
        raise UsageError("--then continues one stored trace: for audit, join the parts with convert --then first")
    fail_on = fail_on_from(fail_on)
    require_choice("reports", reports, get_args(Reports))
    require_choice("baseline_by", baseline_by, SCOPES)
    for each in several(export):
        require_choice("export", each, EXPORTS)
    if jobs is not None and jobs < 1:
        raise UsageError("--jobs must be at least 1")
    if not 0 <= (timeout or 0) <= _LONGEST_TIMEOUT:
        raise UsageError("--timeout must be a number of seconds up to 30 days, or 0 for no limit")
    grouping = Grouping(map(str, several(group_by)))
    if baseline_by == "group" and not grouping:
        raise UsageError("--baseline-by group needs --group-by")
    code = code_digest(settings)
    shown = shareable_path if settings.redact else str
    header: Record = {
        "version": __version__,
        "files": (names := file_names(several(export), bool(grouping), baseline is not None)),
        "fail_on": fail_on,
        "baseline": None if baseline is None else {"path": shown(fspath(baseline)), "by": baseline_by},
        "group_names": grouping.names,
        "rules": _rules(settings),
    }
    earlier = None if baseline is None else load_audit(baseline)
    inputs = find_inputs([fspath(each) for each in several(paths)], Path(output), several(include), several(exclude))
    if settings.redact:
        require_strong(settings.redact_key)
    hidden = HiddenNames(inputs, settings)
    inputs = hidden.inputs()
    if settings.redact:
        header["name_key"] = hidden.key_check
    if earlier and (caveats := hidden.reveal_baseline(earlier)) and baseline_by != "audit":
        header["baseline"]["caveats"] = caveats
    folder = Folder(Path(output), names, {each.place.file for each in inputs})
    pool = _pool(Setup(settings, reports, timeout), jobs, scheduler, code)
    with closing(pool), folder.claimed(), closing(Journal(folder.state)) as journal:
        collector = Collector(folder, journal, run_secret(settings, code, journal.salt), reports, progress)
        audit = Audit(header, collector.collect(inputs, pool, fresh))
        hidden.reveal(audit.traces)
        grouping.assign(audit.traces)
        if all(trace["group"] == OTHER for trace in audit.traces):
            hint = "NAME=1 groups by the first folder level"
            warnings.warn(f"--group-by fits no path, such as {inputs[0].path}; {hint}", AuditWarning, stacklevel=2)
        if earlier:
            _compare(audit, earlier, grouping, baseline_by)
            del earlier
        hidden.conceal(audit.traces)
        mark_failing(audit.traces, fail_on, allow_unreadable)
        write_audit(audit, folder.path)
        folder.tidy({trace["report"] for trace in audit.traces})
        journal.keep_only(each.path for each in inputs)
    return audit
