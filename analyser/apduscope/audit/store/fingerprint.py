"""Digests of all that a trace's result depends on: its content, the settings and the code."""

import dataclasses
import hashlib
import pickle
import shutil
from collections.abc import Iterator, Mapping
from importlib.metadata import entry_points, version
from importlib.util import find_spec
from pathlib import Path

from apduscope.audit.inputs.archives import Place, Shelf, plain_errors
from apduscope.registry import ENTRY_POINT_GROUP, installed, plugin_source
from apduscope.settings import PASSING_REDACT_KEY, Settings


def content_digest(shelf: Shelf, place: Place) -> tuple[bytes, int]:
    """With the size. Times and sizes alone would miss a change, so every byte is read."""
    digest, size = hashlib.sha256(), 0
    with plain_errors(), shelf.open(place) as file:
        while chunk := file.read(1 << 18):
            digest.update(chunk)
            size += len(chunk)
    return digest.digest(), size


def plugin_sources(settings: Settings) -> tuple[tuple[str, bytes], ...]:
    return tuple((Path(path).name, plugin_source(path)) for path in settings.plugin_files)


def _files_of(package: str) -> Iterator[tuple[str, bytes]]:
    try:
        spec = find_spec(package)
    except ValueError:
        return
    if spec and spec.submodule_search_locations:
        for folder in map(Path, spec.submodule_search_locations):
            for file in sorted(folder.rglob("*")):
                name = file.relative_to(folder)
                if not any(part.startswith(".") or part == "__pycache__" for part in name.parts) and file.is_file():
                    yield f"{package}/{name.as_posix()}", file.read_bytes()
    elif spec and spec.origin and Path(spec.origin).is_file():
        yield package, Path(spec.origin).read_bytes()


def code_digest(settings: Settings) -> str:
    """Covers the engine, its templates, every plugin's package and the plugin files, wherever they are installed."""
    sources = plugin_sources(settings)
    modules = [entry.module for entry in entry_points(group=ENTRY_POINT_GROUP)]
    modules += [observer.__module__ for observer in installed(settings.plugin_files).observers]
    packages = sorted({"apduscope", *(module.partition(".")[0] for module in modules)})
    digest = hashlib.sha256()
    for name, content in (*(file for package in packages for file in _files_of(package)), *sources):
        digest.update(ascii((name, len(content))).encode() + content)
    return digest.hexdigest()


def _plain(value: object) -> object:
    """A value whose `repr` is complete, and the same in every process."""
    if dataclasses.is_dataclass(value):
        return [(field.name, _plain(getattr(value, field.name))) for field in dataclasses.fields(value)]
    if isinstance(value, Mapping):
        return sorted((key, _plain(each)) for key, each in value.items())
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(_plain(each)) for each in value)
    return value if value is None or isinstance(value, str | bytes | int | float) else pickle.dumps(value)


def run_secret(settings: Settings, code: str, salt: bytes) -> bytes:
    """What each trace's cache key is signed with. It is never stored, and with keys each guess at it costs a scrypt."""
    tshark = shutil.which("tshark")
    tools = (version("construct"), tshark and Path(tshark).stat().st_size)
    if not settings.redact or settings.redact_key == PASSING_REDACT_KEY:
        # It differs in every run, and no result would ever be reused.
        settings = dataclasses.replace(settings, redact_key=b"")
    material = ascii((code, tools, _plain(dataclasses.replace(settings, plugin_files=())))).encode()
    if settings.keys is None:
        return hashlib.sha256(salt + material).digest()
    return hashlib.scrypt(material, salt=salt, n=1 << 15, r=8, p=1, maxmem=1 << 26, dklen=32)
