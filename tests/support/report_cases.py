"""Traces that strain the report, and scripts that measure a page. Both browsers use them."""

from functools import partial
from io import BytesIO

from apduscope.capture.reader import reader_of
from apduscope.events import Exchange
from apduscope.sdk.testing.modem import Modem
from apduscope.settings import Settings
from apduscope.trace import Trace
from simulation.captures import ccid_pcap
from simulation.ccid import transfers

MUTE = "80f2000100"
#: The frames of `two_slots` begin here, so that they have five digits.
FIRST_FRAME = 40_000


def two_slots():
    """Slot 0 is healthy. Slot 1 leaves 14 commands unanswered, for 30 s each, after many that it answers."""

    def modem():
        talk = Modem().boot().open_isim().initialise_isim().authenticate()
        for channel in (2, 3):
            talk.open_channel(channel).select_application("USIM").read("EF.AD")
        return talk.on(0)

    healthy, mute = modem(), modem().update("EF.FPLMN", "ffffff")
    for _ in range(400):
        mute.status()
    for _ in range(14):
        mute.send(MUTE).reset()
    capture = ccid_pcap([*transfers(healthy.steps, "APDU"), *transfers(mute.wait(1).steps, "APDU", slot=1)])

    def reader(info, settings, registry):
        for event in reader_of(partial(BytesIO, capture))(info, settings, registry):
            event.frames = [FIRST_FRAME + frame for frame in event.frames]
            if isinstance(event, Exchange) and event.header.hex() == MUTE[:8]:
                event.sw, event.error, event.end_time = None, "the card is mute", event.time + 30
            yield event

    return Trace("two-slots.pcap", Settings(), reader=reader)


#: For each mark on the lanes: whether a click on its middle reaches it, once it is scrolled to.
MARKS_IN_REACH = """[...document.querySelectorAll("#lanes a")].map((mark) => {
    mark.scrollIntoView({ block: "center" });
    const { x, y, width, height } = mark.querySelector(".mark").getBoundingClientRect();
    return mark.contains(document.elementFromPoint(x + width / 2, y + height / 2));
})"""
#: The frame and card cells that are hidden, or too narrow for their text.
CUT_CELLS = """[...document.querySelectorAll("#list .rows :is(.frame-number-cell, .card-cell)")]
    .filter((cell) => !cell.clientWidth || cell.scrollWidth > cell.clientWidth).map((cell) => cell.textContent)"""
#: What scrolls sideways in the view that is open.
TOO_WIDE = """[...document.querySelectorAll(".view:not([hidden]), .view:not([hidden]) :is(.panel, .list)")]
    .filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.id || box.className)"""
CHOSEN_ROW_IS_IN_SIGHT = """[...document.querySelectorAll('.row[aria-selected="true"]')].some((row) => {
    const { x, y, height } = row.getBoundingClientRect();
    return row.contains(document.elementFromPoint(x + 40, y + height / 2));
})"""
LIT_BYTES = """[...document.querySelectorAll("#bytes .digits .lit")].map((byte) => byte.textContent).join("")"""
