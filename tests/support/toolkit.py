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


def told(source, kind, **settings):
    """The timeline's events of one kind, such as "channel"."""
    return [each for each in trace_of(source, **settings).timeline() if each.event == f"toolkit.{kind}"]


def area(source, **settings):
    """The toolkit's status, and its sentences as one text."""
    [found] = [each for each in trace_of(source, **settings).check().areas if each.area == "toolkit"]
    return found.status, " ".join(found.sentences)


def polling(modem, count, seconds=30):
    for _ in range(count):
        modem.wait(seconds).status()
    return modem


def switching_profile(modem):
    """An LPA enables another profile, and leaves its channel open."""
    modem.open_channel(1).send("00a40400 10 a0000005591010ffffffff8900000100")
    return modem.send("80e29100 14 bf3111a00c5a0a980001010000000091f18101ff", "bf3103800100 9000")
