"""The short way to the entry points gives what the library gives, or leaves the job to it."""

import sys
from importlib import metadata
from importlib.machinery import PathFinder
from zipfile import ZipFile

import pytest

from apduscope.entry_points import _own_if_alone, entry_points
from apduscope.registry import ENTRY_POINT_GROUP as GROUP

OWN = f"[{GROUP}]\none = json:loads\ntwo = json:dumps\n\n[console_scripts]\napduscope = apduscope.cli:main\n"


def install(folder, name, text):
    (folder / name).mkdir()
    (folder / name / "METADATA").write_text(f"Name: {name.partition('-')[0]}\nVersion: 1\n")
    (folder / name / "entry_points.txt").write_text(text)


@pytest.fixture
def site(tmp_path, monkeypatch):
    install(tmp_path, "apduscope-1.dist-info", OWN)
    install(tmp_path, "other-1.dist-info", "[console_scripts]\nother = other:main\n")
    metadata.entry_points(group=GROUP)
    # A library that another test has imported may have put a finder of its own in the place of the standard one.
    find = staticmethod(metadata.MetadataPathFinder().find_distributions)
    monkeypatch.setattr(PathFinder, "find_distributions", find, raising=False)
    standard = [each for each in sys.meta_path if not hasattr(each, "find_distributions")]
    monkeypatch.setattr(sys, "meta_path", [*standard, PathFinder])
    monkeypatch.setattr(sys, "path", [str(tmp_path), str(tmp_path / "absent.zip")])
    return tmp_path


def loaded(entries):
    return [(each.name, each.value, each.load()) for each in entries]


def test_alone_it_reads_its_own(site):
    assert loaded(_own_if_alone(GROUP)) == loaded(metadata.entry_points(group=GROUP))


@pytest.mark.parametrize("name", ["acme-1.dist-info", "apduscope_acme-1.dist-info", "acme.egg-info"])
def test_another_plugin_is_left_to_the_library(site, name):
    install(site, name, f"[{GROUP}]\nacme = json:load\n")
    assert _own_if_alone(GROUP) is None
    assert {each.name for each in entry_points(GROUP)} == {"one", "two", "acme"}


def test_a_zip_on_the_path_is_left_to_the_library(site):
    ZipFile(site / "absent.zip", "w").close()
    with pytest.raises(NotADirectoryError):
        _own_if_alone(GROUP)
