"""The engine's own rule: the recording itself is damaged."""

from apduscope.card.security import key_reference, presents_key
from apduscope.card.state import Pin, key_name
from apduscope.check.rule import Rule
from apduscope.events import Exchange, Gap, PowerOff, Reset
from apduscope.iso7816 import VERIFY
from apduscope.wording import capitalised


class CaptureDamaged(Rule):
    id = "capture-damaged"
    level = "warning"
    party = "capture"
    clause = None
    instructions = (VERIFY,)
    outcome = "accepted"
    finds = (
        "The file is cut short, the snap length was too small, a frame is lost, or a line looks like an APDU and "
        "cannot be read. In a format without sequence numbers, the rule also reports an answer of the card that only "
        "a lost exchange can explain."
    )
    matters = (
        "Commands may be missing from the trace. After the damage, apduscope does not know the selected files until "
        "the trace shows them again, and no rule reports a missing step."
    )
    remedy = (
        "Record again without a snap length, stop the recorder before you copy its file, or correct the line that "
        "the finding names."
    )

    def start(self) -> None:
        #: By key reference, the read that the card allowed although the trace shows no VERIFY before it.
        self._unexplained: dict[int, Exchange] = {}

    def gap(self, gap: Gap) -> None:
        self.report(gap.subject, f"{capitalised(gap.reason)}.", gap.frames)

    def pin_presumed(self, pin: Pin) -> None:
        if pin.presumed_from:
            self._unexplained[pin.reference] = pin.presumed_from

    def exchange(self, exchange: Exchange) -> None:
        # A terminal that presents the PIN now had not presented it before, so nothing was lost.
        if presents_key(exchange):
            self._unexplained.pop(key_reference(exchange), None)

    def reset(self, reset: Reset) -> None:
        self.end()

    def power_off(self, event: PowerOff) -> None:
        self.end()

    def end(self) -> None:
        for reference, read in self._unexplained.items():
            message = (
                f"The card gave out {read.file.name if read.file else 'a file'} at {self.at(read.frames)}, which "
                f"{key_name(reference)} protects. The trace shows no successful VERIFY before it, so the capture has "
                "probably lost one. If the capture is complete, this file is not protected."
            )
            self.report("lost exchange", message, read.frames[:1])
        self._unexplained.clear()
