"""What plugins may import, now and as released. pyproject.toml has the layers."""

import ast
from pathlib import Path

import pytest

from support import ROOT

RELEASED = [line.split() for line in Path(__file__).with_name("released_imports.txt").read_text().splitlines()[1:]]


def engine_imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = (prefix + each.name for each in node.names)
            yield from (name for name in names if name.partition(".")[0] == "apduscope")


def test_plugins_import_only_the_sdk():
    """import-linter sees neither the sample, which is no package, nor imports that are only for annotations."""
    paths = [*(ROOT / "plugins").rglob("*.py"), *(ROOT / "samples/plugin").glob("*.py")]
    imports = [(path.name, name) for path in paths for name in engine_imports(path)]
    assert "apduscope_operator.py" in dict(imports)
    assert [(file, name) for file, name in imports if name.split(".")[1:2] != ["sdk"]] == []


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line[0])
def test_released_imports_still_work(line):
    module, *names = line
    loaded = __import__(module, fromlist=names)
    assert [name for name in names if not hasattr(loaded, name)] == []
