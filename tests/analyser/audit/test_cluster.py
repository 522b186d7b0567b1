"""A real Dask scheduler and real workers, all on loopback and in another folder than the traces."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed import Client

from apduscope.audit.workers import cluster
from apduscope.audit.workers.jobs import AuditWarning
from support import SAMPLES
from support.audits import (
    CLEAN,
    DEVIATION,
    FAILURE,
    TIMEOUT,
    audit,
    column,
    contents,
    is_gone,
    lay_out,
    start_audit,
    until,
)

pytestmark = pytest.mark.slow

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Dask:
    def __init__(self, folder):
        folder.mkdir()
        self._folder = folder
        self.processes = {}
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        file = folder / "scheduler.json"
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.option = ("--scheduler", self.address)

    def _start(self, *arguments, **variables):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self._folder)} | variables
        with (self._folder / "log").open("ab") as log:
            process = subprocess.Popen(command, cwd=self._folder, env=environment, stdout=log, stderr=log)
        self.processes[process.pid] = process
        return process

    def add_workers(self, count, **variables):
        for _ in range(count):
            self._start("worker", self.address, "--nthreads", "1", "--no-nanny", **variables)
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        sockets = [each for pid in self.processes for each in psutil.Process(pid).net_connections()]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}

    def log(self):
        return (self._folder / "log").read_text()


@pytest.fixture
def dask(tmp_path):
    running = Dask(tmp_path / "cluster")
    yield running
    for process in running.processes.values():
        process.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_same_files_as_one_machine(dask, saboteur, monkeypatch):
    samples = [CLEAN, FAILURE, DEVIATION, "wrong-p2.pcap"]
    lay_out("logs", {f"{number % 2}/{number}": samples[number % 4] for number in range(12)})
    lay_out("logs", {"0/hang": FAILURE, "1/crash": CLEAN, "1/junk": b"junk"})
    options = ("logs", *saboteur.option, "--group-by", 1, "--keys", SAMPLES / "keys.toml")
    dask.add_workers(2)
    with start_audit(*options, "-o", "out", *dask.option) as process:
        try:
            child, worker = saboteur.wait_for("hang")
            dask.processes[worker].kill()
            until(lambda: is_gone(child))
        finally:
            saboteur.let_go()
        errors = process.communicate()[1]
    assert process.returncode == 2, errors
    assert saboteur.seen().count("hang") == 2
    assert [column("status")[f"logs/{name}"] for name in ("0/hang", "1/crash")] == ["findings", "crashed"]
    audit(*options, output="local", reports="all", jobs=2)
    assert contents("out") == contents("local")
    assert "465b5ce8" not in dask.log()

    # A trace too large to send stays here, and the time limit holds on the cluster too.
    monkeypatch.setattr(cluster, "LARGEST_PARCEL", Path("logs/0/hang").stat().st_size)
    (saboteur.folder / "go").unlink()
    saboteur.seen()
    audit("logs/0/hang", "logs/1/3", *saboteur.option, *dask.option, "--timeout", TIMEOUT, output="mixed")
    assert list(column("status", "mixed/traces.csv").values()) == ["timeout", "findings"]
    assert saboteur.wait_for("3")[1] == os.getpid()
    assert saboteur.wait_for("hang")[1] in dask.processes


def test_a_cluster_without_workers_or_with_other_plugins_stops_the_audit(dask, tmp_path, monkeypatch):
    lay_out("logs", {"a": CLEAN})
    with monkeypatch.context() as patch, pytest.warns(AuditWarning, match="has no workers"):
        patch.setattr(cluster, "WORKER_TIMEOUT", 0)
        assert "no worker for 0 s" in audit("logs", *dask.option).stderr
    metadata = {"METADATA": b"Name: extra\nVersion: 1\n", "entry_points.txt": b"[apduscope.plugins]\nx = extra_x:P\n"}
    lay_out("site/extra-1.dist-info", metadata)
    lay_out("site", {"extra_x.py": b"from apduscope.plugin import Plugin\nP = Plugin('x')\n"})
    dask.add_workers(1, PYTHONPATH=os.pathsep.join([str(tmp_path / "site"), *filter(None, sys.path)]))
    result = audit("logs", *dask.option)
    assert result.exit_code == 2
    assert "another version of apduscope or other plugins" in result.stderr


def test_a_scheduler_that_dies_stops_the_audit_and_it_resumes_anywhere(dask, saboteur):
    lay_out("logs", {"a": CLEAN, "hang": CLEAN})
    dask.add_workers(2)
    with start_audit("logs", "-o", "out", "--reports", "none", *saboteur.option, *dask.option) as process:
        try:
            saboteur.wait_for("hang")
            until(lambda: b"logs/a" in Path("out/.apduscope/journal").read_bytes())
        finally:
            dask.scheduler.kill()
        errors = process.communicate()[1]
    assert errors == f"apduscope: {dask.address}: the scheduler is gone; the same command resumes the audit\n"
    saboteur.let_go()
    assert "Analysed 1, skipped 1" in audit("logs", *saboteur.option).stderr


def test_a_scheduler_that_freezes_counts_as_gone(dask, monkeypatch):
    lay_out("logs", {"a": CLEAN})
    watch = cluster.Cluster.watch

    def freeze_first(self):
        dask.scheduler.send_signal(signal.SIGSTOP)
        monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 1)
        monkeypatch.setattr(cluster, "WORKER_TIMEOUT", 1)
        watch(self)

    monkeypatch.setattr(cluster.Cluster, "watch", freeze_first)
    result = audit("logs", *dask.option)
    assert (result.exit_code, "the scheduler is gone" in result.stderr) == (2, True)


def test_no_scheduler_and_no_dask_each_get_one_line(monkeypatch):
    lay_out("logs", {"a": CLEAN})
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        option = ("--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        assert "no Dask scheduler can be reached there" in audit("logs", *option).stderr
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "apduscope[cluster]" in audit("logs", *option).stderr
    assert not Path("out").exists()
