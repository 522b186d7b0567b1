"""The benchmarks still run. Their times are not judged."""

import subprocess
import sys

import pytest

from support import SAMPLES

ROOT = SAMPLES.parent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "row"),
    [
        ("mixed_logs.py --megabytes 1 --runs 1 --only android", "android, gzip : plain"),
        ("speed.py --apdus 500 --runs 1 --only checkout --against .", "convert, USB CCID"),
    ],
)
def test_a_benchmark_prints_its_table(command, row):
    script, *options = command.split()
    done = subprocess.run([sys.executable, f"benchmarks/{script}", *options], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert row in done.stdout
