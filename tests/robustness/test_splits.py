"""However a pipe or a disk cuts the stream into pieces, the result is the same."""

import gzip
from contextlib import ExitStack
from functools import partial
from io import BytesIO

import pytest
from hypothesis import given, settings

from apduscope.capture.reader import read_stream
from apduscope.capture.stream import Stream, unpacked
from apduscope.errors import InputError
from apduscope.present.records.traces import event_record, trace_record
from apduscope.settings import Settings
from apduscope.trace import Trace
from support.damaged_traces import CARRIERS, RANDOMS, altered

FILES = {name: write(frames) for name, (frames, write) in CARRIERS.items() if name in ("usbmon", "pcapng", "text")}
FILES["gzip"] = gzip.compress(FILES["usbmon"], mtime=0)
FILES["crlf"] = FILES["text"].replace(b"\n", " # é\r\n".encode())
FILES["utf-16"] = FILES["crlf"].decode().encode("utf-16")


def result(data, sizes):
    file = BytesIO(data)
    with ExitStack() as stack:
        try:
            stream = unpacked(Stream(lambda _: file.read(sizes()), "trace"), stack)
            trace = Trace("trace", Settings(engine="builtin"), reader=partial(read_stream, stream))
            decoder = trace.decoder()
            records = [event_record(event, decoder.decode(event)) for event in trace.events()]
        except InputError as error:
            return str(error)
    return records, trace_record(trace.info, trace.verdict)


@pytest.mark.parametrize("name", FILES)
def test_byte_by_byte(name):
    records, verdict = result(FILES[name], lambda: 1)
    assert (records, verdict) == result(FILES[name], lambda: -1)
    assert len(records) > 30


@pytest.mark.parametrize("name", [name for name in FILES if name != "gzip"])
@settings(max_examples=20)
@given(random=RANDOMS)
def test_a_damaged_file_in_random_pieces(name, random):
    data, longest = altered(random, altered(random, FILES[name])), random.choice([3, 40, 2000])
    assert result(data, lambda: random.randint(1, longest)) == result(data, lambda: -1)
