"""Lists the files in an archive and in the archives inside it, and says which of them may be logs."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from enum import Enum
from typing import NamedTuple

from apduscope import limits
from apduscope.capture.archives.archive import Archive, too_large, too_many_members
from apduscope.capture.archives.shelf import Place, Shelf, plain_errors
from apduscope.capture.signatures import NO_LOGS, archive_kind, container_of
from apduscope.errors import InputError

_CLUTTER = ("__MACOSX", "Thumbs.db", "desktop.ini", "apduscope.toml")
# Office documents, Java and Android packages are zip files too, but their parts are no traces.
_DOCUMENT_PARTS = frozenset(("[Content_Types].xml", "mimetype", "META-INF/MANIFEST.MF", "AndroidManifest.xml"))
_DOCUMENT = re.compile(
    r"(?:^|/)(?:readme|licen[cs]e|copying|changelog|notes?\b|version\b|makefile|(?:md5|sha\d+)sums)[^/]*$"
    r"|\.(?:md|rst|rtf|html?|css|js|svg|xml|json|ya?ml|toml|ini|cfg|conf|prop|properties|py|sh|bat|ps1|[ch]|java"
    r"|md5|sha\d+|pem|crt|db)$",
    re.IGNORECASE,
)
_NO_LOG = re.compile(
    r"\.(?:bmp|webp|heic|tiff?|ico|mp[34]|m4a|mov|avi|mkv|webm|wav|exe|dll|so|ko|dex|pyc|img|mbn|ttf|woff2?)$",
    re.IGNORECASE,
)
# An Android bug report names its main text in this member. Few of its other files can hold card traffic.
_MAIN_ENTRY = "main_entry.txt"
_ANDROID_LOG = re.compile(r"(?:logcat|radio|modem|apdu|qxdm|\.qmdl|(?<![a-z])(?:ril|[su]im))[^/]*$", re.IGNORECASE)


class Kind(Enum):
    LOG = "may be a log"
    DOCUMENT = "is named like a document, but someone may have pasted a log into it"
    NO_LOG = "is plainly no log"


class Entry(NamedTuple):
    #: Below the outermost archive, with a slash after each folder and each inner archive.
    name: str
    place: Place
    size: int = 0
    kind: Kind = Kind.LOG
    #: Why it cannot be read. A damaged archive has such an entry beside those of its members.
    error: str | None = None


def is_clutter(name: str) -> bool:
    """Whether a file or folder of this name is hidden, or is something that a system leaves behind."""
    return name in _CLUTTER or (name.startswith(".") and name not in (".", ".."))


def _main_entry(archive: Archive) -> str | None:
    for member in archive.members:
        if member.name.rpartition("/")[2] == _MAIN_ENTRY:
            with suppress(InputError), plain_errors(), member.open() as file:
                main = member.name.removesuffix(_MAIN_ENTRY) + file.read(256).decode(errors="replace").strip()
                return main if any(each.name == main for each in archive.members) else None
    return None


def _is_within(name: str, folder: str) -> bool:
    return not folder or f"{name}/".startswith(f"{folder}/")


class _Listing:
    def __init__(self, shelf: Shelf, wanted: str) -> None:
        self._shelf = shelf
        self._wanted = wanted
        self._members = 0
        self._most_copied = shelf.copied + 2 * limits.UNPACKED_SIZE

    def archive(self, outer: Entry) -> Iterator[Entry]:
        try:
            with plain_errors():
                archive = self._shelf.archive(outer.place)
        except InputError as error:
            yield outer._replace(error=str(error))
            return
        if archive.kind == "zip" and any(each.name in _DOCUMENT_PARTS for each in archive.members):
            reason = "is not a trace but a document or a program in zip form: save a document as text or CSV"
            yield outer._replace(kind=Kind.NO_LOG, error=reason)
            return
        self._members += len(archive.members)
        if self._members > limits.ARCHIVE_MEMBERS:
            raise too_many_members()
        if self._shelf.copied > self._most_copied:
            raise too_large()
        if archive.damage:
            yield outer._replace(error=archive.damage)
        main = _main_entry(archive)
        report = main and main[: main.rfind("/") + 1]
        for position, member in enumerate(archive.members):
            entry = Entry(f"{outer.name}/{member.name}".lstrip("/"), outer.place.member(position), member.size)
            if member.name and self._is_wanted(entry.name):
                in_report = report is not None and member.name.startswith(report) and member.name != main
                yield from self._member(entry, in_report and not _ANDROID_LOG.search(member.name))

    def _is_wanted(self, name: str) -> bool:
        if _is_within(self._wanted, name):
            return True
        return _is_within(name, self._wanted) and not any(map(is_clutter, name[len(self._wanted) :].split("/")))

    def _member(self, entry: Entry, is_filler: bool) -> Iterator[Entry]:
        try:
            with plain_errors(), ExitStack() as stack:
                stream = self._shelf.stream(entry.place, stack)
                is_archive, is_capture, start = archive_kind(stream), container_of(stream), stream.peek(16)
        except InputError as error:
            entry, is_archive, is_capture, start = entry._replace(error=str(error)), None, None, b""
        if is_archive and len(entry.place.members) >= limits.ARCHIVE_DEPTH:
            yield entry._replace(error=f"is an archive inside {limits.ARCHIVE_DEPTH} others: unpack these first")
        elif is_archive:
            yield from self.archive(entry)
        elif is_capture or entry.name == self._wanted:
            yield entry
        elif is_filler or start.startswith(tuple(NO_LOGS)) or _NO_LOG.search(entry.name):
            yield entry._replace(kind=Kind.NO_LOG)
        else:
            yield entry._replace(kind=Kind.DOCUMENT if _DOCUMENT.search(entry.name) else Kind.LOG)


def list_archive(shelf: Shelf, place: Place, wanted: str = "") -> list[Entry]:
    """All files, or those at and below the name `wanted`. If there is none, `InputError` gives only the reason."""
    wanted = "/".join(part for part in wanted.replace("\\", "/").split("/") if part not in ("", "."))
    entries = list(_Listing(shelf, wanted).archive(Entry("", place)))
    entries = [each for each in entries if each.error or _is_within(each.name, wanted)]
    if any(each.name for each in entries):
        return entries
    if entries:
        raise InputError(entries[0].error)
    if wanted:
        from difflib import get_close_matches

        names = [each.name for each in list_archive(shelf, place) if each.name]
        near = [name for name in names if name.endswith(f"/{wanted}")] or get_close_matches(wanted, names, 1, 0)
        raise InputError(f"the archive holds no file {wanted}: did you mean {near[0]}?")
    raise InputError(f"the {shelf.archive(place).kind} archive holds no file")
