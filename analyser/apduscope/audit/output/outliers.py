"""Response times that stand out. Each command is compared with itself: an AUTHENTICATE is slow by nature."""

import pandas as pd

from apduscope.audit.output.tables import place, placed_table
from apduscope.audit.result import Audit

#: An outlier takes this many times the usual time, and this many seconds more.
FACTOR, MARGIN = 3, 0.05
#: Where enough traces have the command, it also lies this many median deviations above their slowest answers.
DEVIATIONS, ENOUGH_TRACES = 6, 5
_COLUMNS = {"command": "category", "frame": "int64", "seconds": "float64", "usual": "float64", "report": "string"}


def outlier_table(audit: Audit) -> pd.DataFrame:
    rows = (
        place(trace) | {"command": name, "frame": frame, "seconds": longest, "usual": usual, "report": trace["report"]}
        for trace in audit.traces
        for name, _, usual, longest, frame in trace["times"]
    )
    times = placed_table(audit, rows, _COLUMNS)
    commands, longest = times.groupby("command", observed=True), times["seconds"]
    times["usual"] = usual = commands["usual"].transform("median").round(6).clip(lower=1e-6)
    peak = commands["seconds"].transform("median")
    spread = (longest - peak).abs().groupby(times["command"], observed=True).transform("median")
    rare = (commands["seconds"].transform("size") < ENOUGH_TRACES) | (longest > peak + DEVIATIONS * spread + MARGIN)
    times.insert(len(times.columns) - 1, "ratio", (longest / usual).round(1))
    found = times[rare & (longest >= FACTOR * usual) & (longest >= usual + MARGIN)]
    return found.sort_values("ratio", ascending=False, kind="stable", ignore_index=True)
