"""What the audit's tests share."""

import csv
import subprocess
import sys
import time
from pathlib import Path

import psutil

from support import SAMPLES, run

#: Rules whose findings on the samples are settled, so that a new rule changes none of these tests.
RULES = "auth-wrong-context,init-step-missing,identity-empty"
CLEAN, DEVIATION, FAILURE = "conforming.txt", "missing-step.txt", "wrong-p2.txt"
#: Seconds for a trace that hangs. A sample needs a fraction of one, so it gets through on a busy machine too.
TIMEOUT = 15

# An observer that misbehaves on traces with certain words in their names, and notes each trace that it sees.
_SABOTEUR = """
import os, signal, time
from pathlib import Path
from apduscope.check.rule import Observer
from apduscope.plugin import Plugin

NOTES = Path({notes!r})

class Saboteur(Observer):
    def end(self):
        name = Path(self._panel._checker.info.path).name
        with (NOTES / "seen").open("a") as seen:
            print(name, os.getpid(), os.getppid(), file=seen)
        print("a plugin's chatter")
        first_time = (NOTES / "seen").read_text().count(name) == 1
        if "crash" in name or ("once" in name and first_time):
            os.kill(os.getpid(), signal.SIGKILL)
        if "raise" in name:
            raise ValueError("on purpose")
        while "hang" in name and not (NOTES / "go").exists():
            time.sleep(0.02)

PLUGIN = Plugin("saboteur", rules=[Saboteur])
"""


class Saboteur:
    def __init__(self, folder):
        folder.mkdir()
        self.folder = folder
        self.file = folder / "saboteur.py"
        self.file.write_text(_SABOTEUR.format(notes=str(folder)))
        self.option = ("--plugin", self.file)

    def _notes(self):
        seen = self.folder / "seen"
        return [line.split() for line in seen.read_text().split("\n")[:-1]] if seen.exists() else []

    def seen(self):
        """The names of the traces that were analysed since the last call."""
        names = sorted(name for name, _, _ in self._notes())
        (self.folder / "seen").unlink(missing_ok=True)
        return names

    def wait_for(self, name):
        """The ids of the process that has the trace, and of its parent."""
        return until(lambda: next(((int(pid), int(up)) for each, pid, up in self._notes() if each == name), None))

    def let_go(self):
        (self.folder / "go").touch()


def until(condition, patience=120):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def sample(name):
    return (SAMPLES / name).read_bytes()


def lay_out(folder, files):
    """Each value is the name of a sample, or bytes."""
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(sample(content) if isinstance(content, str) else content)


def audit(*arguments, output="out", reports="none", jobs=1):
    return run("audit", *arguments, "-o", output, "--select", RULES, "--reports", reports, "--jobs", jobs)


def start_audit(*arguments):
    command = [sys.executable, "-m", "apduscope", "audit", "--select", RULES, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def column(name, path="out/traces.csv"):
    return {row["path"]: row[name] for row in rows(path)}


def contents(folder):
    """Every result in an output folder, without the state that is only for resuming."""
    files = (file for file in Path(folder).rglob("*") if file.is_file() and ".apduscope" not in file.parts)
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
