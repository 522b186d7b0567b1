"""Undoes what happened to a log on its way here, before any format sees it (docs/reference/pasted-logs.md).

A *step* undoes one thing, and each line keeps its number. The modules propose steps from the look of a sample:
markup (HTML, mail encoding, JSON), margins (quotes, numbers, diffs), prefixes (a logger's) and wraps.
`choice` tries their combinations, and keeps the one under which a format reads the sample best.
"""
