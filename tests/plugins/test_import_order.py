import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest

PLUGINS = [f"apduscope_{name}" for name in ("uicc", "usim", "isim", "toolkit", "gsm", "euicc")]
SCRIPT = """
import importlib, sys
for name in sys.argv[1:]:
    for loaded in [each for each in sys.modules if each.startswith(name.partition(".")[0])]:
        del sys.modules[loaded]
    importlib.import_module(name)
"""


@pytest.mark.slow
@pytest.mark.parametrize("plugin", PLUGINS)
def test_each_part_of_a_plugin_can_be_imported_first(plugin):
    parts = [each.name for each in pkgutil.iter_modules(import_module(plugin).__path__, f"{plugin}.")]
    result = subprocess.run([sys.executable, "-c", SCRIPT, *parts], capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr) == (0, "")
