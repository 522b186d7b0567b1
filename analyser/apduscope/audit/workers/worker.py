"""The worker process: a `Setup` and then jobs come on standard input, and outcomes go to standard output."""

import faulthandler
import gc
import os
import sys
import warnings
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory
from threading import Thread
from typing import IO, Any

from apduscope.audit.store.fingerprint import code_digest
from apduscope.audit.workers.examine import Examiner
from apduscope.audit.workers.jobs import Setup, receive, send
from apduscope.check.catalogue import all_rules
from apduscope.registry import installed

_GRACE = 30


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Moves the pipes out of reach of a plugin that prints or a program that reads its input."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


def _listen(pipe: IO[bytes], inbox: SimpleQueue[Any]) -> None:
    """Ends the process as soon as its parent is gone, even in the middle of a trace."""
    try:
        with suppress(EOFError):
            while True:
                inbox.put(receive(pipe))
    finally:
        os._exit(0)


def _prepare(setup: Setup) -> tuple[Setup, str | None]:
    """Loads what every trace needs, so that it counts towards no trace's time limit. Also gives the code's digest."""
    with TemporaryDirectory(prefix="apduscope-") as folder, warnings.catch_warnings(action="ignore"):
        files = [Path(folder, str(number), name) for number, (name, _) in enumerate(setup.plugins)]
        for file, (_, source) in zip(files, setup.plugins, strict=True):
            file.parent.mkdir()
            file.write_bytes(source)
        if files:
            setup = replace(setup, settings=replace(setup.settings, plugin_files=tuple(map(str, files))))
        # The registry keeps what it has loaded, so the files can go. The coordinator has warned of broken plugins.
        all_rules(installed(setup.settings.plugin_files))
        if setup.reports != "none":
            import_module("apduscope.present.report")
        return setup, setup.code and code_digest(setup.settings)


def main() -> None:
    requests, answers = _take_pipes()
    inbox: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    setup, code = _prepare(inbox.get())
    examiner, nowhere = Examiner(setup), os.open(os.devnull, os.O_WRONLY)
    gc.freeze()
    send(answers, code)
    while True:
        job = inbox.get()
        if setup.timeout:
            # Code that never lets go of the interpreter would outlive a killed parent. This watchdog needs no lock.
            faulthandler.dump_traceback_later(setup.timeout + _GRACE, exit=True, file=nowhere)
        outcome = examiner.examine(job)
        faulthandler.cancel_dump_traceback_later()
        sys.stdout.flush()
        send(answers, outcome)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main()
    os._exit(0)
