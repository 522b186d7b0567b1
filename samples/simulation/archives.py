"""Archives and compressed files, made in memory."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from struct import pack
from zlib import crc32

import pyarrow

from apduscope.capture.compression import ZSTD_MODULE

Members = dict[str, bytes] | Iterable[tuple[str, bytes]]
PNG = b"\x89PNG\r\n\x1a\n" + bytes(range(256))


def lzip(data: bytes) -> bytes:
    packed = lzma.compress(data, lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA1, "dict_size": 1 << 16}])
    return b"LZIP\1\x10" + packed + pack("<IQQ", crc32(data), len(data), len(packed) + 26)


PACKERS: dict[str, Callable[[bytes], bytes]] = {
    "plain": bytes,
    "gzip": partial(gzip.compress, mtime=0),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "lzma": partial(lzma.compress, format=lzma.FORMAT_ALONE),
    "lzip": lzip,
    "zstd": import_module(ZSTD_MODULE).compress,
    "lz4": partial(pyarrow.compress, codec="lz4", asbytes=True),
}


def _pairs(members: Members) -> Iterable[tuple[str, bytes]]:
    return members.items() if isinstance(members, dict) else members


def zipped(members: Members, method: int = zipfile.ZIP_DEFLATED) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in _pairs(members):
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members: Members) -> bytes:
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in _pairs(members):
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def bug_report(radio_log: bytes, others: Members = (), noise: int = 2) -> bytes:
    """The layout that `adb bugreport` writes."""
    name = "bugreport-board-AB1.270115.001-2027-01-15-08-00-00.txt"
    nfc = b"08:00:01.000 D Nfc: > 00A4040002E103\n08:00:01.000 D Nfc: < 9000\n" * noise
    sections = {
        b"SYSTEM LOG (logcat -d *:v)": nfc,
        b"RADIO LOG (logcat -b radio -d *:v)": radio_log,
        b"DUMPSYS (x)": nfc,
    }
    text = b"========\n== dumpstate: 2027-01-15 08:00:00\n========\n"
    text += b"".join(b"------ %b ------\n%b" % section for section in sections.items())
    files = {
        "version.txt": b"2.0",
        "FS/data/tombstones/tombstone_00": b"> 00a40004023f00\n< 9000\n" * 3,
        "FS/proc/1/mountinfo": b"1 2 0:3 / /dev rw\n",
        "proto/activity.proto": bytes(range(32)) * 9,
        name: text,
        "dumpstate_log.txt": b"Adding dir /cache/recovery\n",
        "main_entry.txt": name.encode(),
    }
    return zipped(files | dict(others))
