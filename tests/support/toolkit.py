"""For the toolkit's tests: ways to spoil a scripted talk, and to decode one message."""

from apduscope.events import Exchange, Gap, View
from apduscope.settings import Settings
from apduscope.trace import Trace
from support import trace_of


def altered(modem, alter, view=View.WIRE):
    """The verdict on a talk whose every event has been replaced by the list that `alter` makes of it."""
    original = trace_of(modem)

    def reader(info, settings, registry):
        for event in original._reader(info, settings, registry):
            info.view = view
            yield from alter(event)

    return Trace("trace", Settings(), reader=reader).check()


def seen_by_a_client(modem):
    return altered(modem, lambda event: [event], View.CLIENT)


def losing(modem, header):
    """Exchanges that begin with this header are lost from the recording, which says so."""

    def alter(event):
        lost = isinstance(event, Exchange) and event.header.hex().startswith(header)
        return [Gap(event.card, event.frames, event.time, "lost frame", "a frame is missing") if lost else event]

    return altered(modem, alter)


def outcome(verdict, rule):
    """The rule's subjects, and its reasons for not deciding."""
    return (
        [each.subject for each in verdict.findings if each.rule == rule],
        [each.reason for each in verdict.undecided if each.rule == rule],
    )


def decoded(ins, data=b"", response=b"", **settings):
    """One toolkit command, and what it decodes to."""
    command = bytes([0x80, ins, 0, 0, len(data or response)]) + data
    trace = trace_of(f"> {command.hex()}\n< {response.hex()}9000\n", input_format="hex", **settings)
    [exchange] = trace.events(judge=False)
    return exchange, trace.decoder().decode(exchange)
