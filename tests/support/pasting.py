"""What loggers, trackers, browsers, terminals and mail programs do to a log."""

import html
import json
import quopri
import re
import textwrap
from datetime import datetime, timedelta

START = datetime(2031, 3, 3, 10, 0, 0)
#: Seconds between two lines, by the logger's clock.
TICK = 0.25


def each_line(change):
    return lambda text: "".join(change(number, line) + "\n" for number, line in enumerate(text.splitlines(), 1))


def prefixed(layout):
    def change(number, line):
        seconds = number * TICK
        level = ("INFO", "DEBUG", "WARNING")[number % 3]
        return layout.format(t=START + timedelta(seconds=seconds), s=seconds, n=number, level=level, line=line)

    return each_line(change)


TIMED_PREFIXES = {
    "ts": prefixed("{t:%b %d %H:%M:%S} {line}"),
    "GitHub Actions": prefixed("{t:%Y-%m-%dT%H:%M:%S.%f}0Z {line}"),
    "Jenkins": prefixed("[{t:%Y-%m-%dT%H:%M:%S.%f}Z] {line}"),
    "journal": prefixed("{t:%b %d %H:%M:%S} rig-7 run.sh[812]: {line}"),
    "logcat": prefixed("{t:%m-%d %H:%M:%S}.250  1812  1840 {level[0]} SimTest : {line}"),
    "Python": prefixed("{t:%Y-%m-%d %H:%M:%S},250 - rig.sim - {level} - {line}"),
    "Java": prefixed("{t:%H:%M:%S.%f} [main] {level:<7} c.e.Runner:{n} - {line}"),
    "dmesg": prefixed("[{s:12.6f}] {line}"),
    "Arduino": prefixed("{t:%H:%M:%S}.250 -> {line}"),
    "Kubernetes": prefixed("{t:%Y-%m-%dT%H:%M:%S.%f}+01:00 stdout F {line}"),
    "pipes": prefixed("{t:%d.%m.%Y %H:%M:%S}|{level}|{line}"),
}
PREFIXES = TIMED_PREFIXES | {
    "compose": prefixed("modem-1  | {line}"),
    "level": prefixed("{level}:root:{line}"),
    "tag": prefixed("[{level}] {line}"),
    "brief logcat": prefixed("{level[0]}/SimTest ( 1812): {line}"),
    "ESP-IDF": prefixed("I ({n}0) sim: {line}"),
    "grep": prefixed("logs/boot.txt:{line}"),
    "comment": prefixed("// {line}"),
    "logfmt": each_line(lambda _, line: f'level=info msg="{line.replace(chr(34), chr(92) + chr(34))}"'),
    "inline code": prefixed("`{line}`"),
}
MARGINS = {
    "quote": lambda text: f"Hello,\n\nOn Tuesday, you wrote:\n{prefixed('> {line}')(text)}\nThanks\n",
    "quotes": prefixed("> > {line}"),
    "bar": prefixed("| {line}"),
    "indent": prefixed("    {line}"),
    "numbers": prefixed("{n:6}\t{line}"),
    "added": prefixed("+{line}"),
    "removed": prefixed("-{line}"),
    "context diff": lambda text: (
        f"*** a\n--- b\n{'*' * 15}\n*** 1,9 ****\n{prefixed('  {line}')(text)}! old\n"
        f"--- 1,9 ----\n{prefixed('  {line}')(text)}!\n"
    ),
    "plain diff": lambda text: f"1,999c1,999\n{prefixed('< {line}')(text)}---\n{prefixed('> {line}')(text)}",
    "both sides": lambda text: f"@@ -1,999 +1,999 @@\n{prefixed('-{line}')(text)}{prefixed('+{line}')(text)}",
    "diff": lambda text: (
        "--- a/log\n+++ b/log\n@@ -1,5 +1,9 @@\n" + each_line(lambda number, line: " +"[number % 3 > 0] + line)(text)
    ),
}


def fenced(opening, closing):
    return lambda text: opening + text.rstrip() + closing


def as_html(layout):
    def change(_, line):
        return layout.format(html.escape(line).replace("  ", "&nbsp; "))

    return lambda text: f"<!DOCTYPE html>\n<html><body>{each_line(change)(text)}</body></html>"


MARKUPS = {
    "fence": fenced("Log:\n```text\n", "\n```\nAny idea?"),
    "Slack": fenced("```", "```"),
    "Jira": fenced("{code:java}", "{code}"),
    "Jira lines": each_line(lambda _, line: "{{" + line + "}}" if line[:1] not in "{" else line),
    "noformat": fenced("{noformat}", "{noformat}"),
    "forum": fenced("[code]", "[/code]"),
    "details": fenced("<details><summary>Log</summary><pre>", "</pre></details>"),
    "escapes": lambda text: re.sub(r"([\[\]{}_*|])", r"\\\1", text),
    "pre": lambda text: f"<html><body><pre>{html.escape(text)}</pre></body></html>",
    "spans": as_html('<span class="l">{}</span><br>'),
    "one line": lambda text: as_html("<div>{}</div>")(text).replace("\n", ""),
    "mail source": lambda text: quopri.encodestring(text.encode()).decode(),
    "whole mail": lambda text: (
        "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n"
        + quopri.encodestring(each_line(lambda _, line: line.rstrip())(text).encode()).decode()
    ),
    "cat -A": lambda text: text.replace("\t", "^I").replace("\n", "^M$\n"),
    "one string": lambda text: json.dumps({"body": text}),
    "Docker": each_line(lambda _, line: json.dumps({"log": f"{line}\n", "time": "2031-03-03T10:00:00.5Z"})),
}


def folded(width, trim=str):
    return each_line(lambda _, line: "\n".join(trim(line[at : at + width]) for at in range(0, len(line), width)))


def wrapped(width, **options):
    def change(_, line):
        return textwrap.fill(line, width, expand_tabs=False, replace_whitespace=False, **options)

    return each_line(change)


WRAPS = {
    "fold 80": folded(80),
    "fold 100": folded(100),
    "terminal 79": folded(79, str.rstrip),
    "backslash": each_line(lambda _, line: "\\\n".join(line[at : at + 79] for at in range(0, len(line), 79))),
    "mail 72": wrapped(72, break_long_words=False, break_on_hyphens=False),
    "mail 76": wrapped(76),
    "hanging 78": wrapped(78, subsequent_indent="    ", break_long_words=False),
}
FORMS = PREFIXES | MARGINS | MARKUPS | WRAPS
#: In the order in which they happened.
COMBINED = [
    ("mail 72", "quote"),
    ("fold 80", "quotes"),
    ("quote", "mail 76"),
    ("ts", "quote"),
    ("ts", "fold 100"),
    ("GitHub Actions", "mail 76", "quote"),
    ("fold 80", "Jenkins"),
    ("journal", "Jira"),
    ("compose", "added", "fence"),
    ("mail 72", "Slack"),
    ("quote", "pre"),
    ("ts", "mail 72", "quote", "spans"),
    ("Slack", "quote", "mail source"),
]


def pasted(text, *forms):
    for form in forms:
        text = FORMS[form](text)
    return text
