"""How much of the ISIM's past the trace shows, which decides whether a missing step can be held against anyone."""

from apduscope.sdk import Exchange, Gap, Reset, View
from apduscope.sdk.card import EF_DIR
from apduscope.sdk.rules import Observer, Visibility

_FIRST_READS = (0x6FAD, 0x6F02)
_READ_ON_STARTING = ("EF.DIR", "EF.IMSI", "EF.AD", "EF.IMPI")


class TraceCoverage(Observer):
    """Modems power the card down and come back without repeating their reads, so a reset alone clears no doubt.

    It takes a terminal that visibly starts afresh: one that reads EF.DIR, or the ISIM's first files, after the reset.
    """

    instructions = (0xB0, 0xB2, 0x88, 0x89, 0x76)
    any_card = True

    def start(self) -> None:
        card = self.card
        self._sight = (
            Visibility.LOST if card.lost_frames else Visibility.FULL if card.from_reset else Visibility.NO_RESET
        )
        self._selected = self._began_afresh = False
        self._may_be_resuming = False

    @property
    def sight(self) -> Visibility:
        if self.card.view is View.CLIENT:
            return Visibility.CLIENT
        is_resuming = self._may_be_resuming and not self._began_afresh
        return Visibility.LATE if is_resuming and self._sight is not Visibility.LOST else self._sight

    def isim_entered(self, selection_seen: bool) -> None:
        if not self._selected:
            # A modem that wakes the card selects both applications from memory, and reads the files of neither.
            self._may_be_resuming = bool(self.card.channels_of("USIM"))
        self._selected = True
        if not selection_seen and self._sight is not Visibility.LOST:
            self._sight = Visibility.LATE

    def sight_without_reads(self) -> Visibility:
        """For an ISIM that is used with no read at all: it may be at home on a channel that the trace never names."""
        hidden = any(
            channel.open and channel.number and not channel.application_known for channel in self.card.channels
        )
        return Visibility.LATE if hidden and self.sight is Visibility.NO_RESET else self.sight

    def final_sight(self) -> Visibility:
        return Visibility.LATE if self.sight is Visibility.NO_RESET and not self._selected else self.sight

    def exchange(self, exchange: Exchange) -> None:
        if not self._began_afresh and exchange.file and exchange.file.name in _READ_ON_STARTING:
            self._began_afresh = not self._selected or exchange.app == "ISIM" or exchange.file.adf is None
        if self._sight is Visibility.FULL:
            if exchange.ins == 0x76 and not self.card.from_reset:
                self._sight = Visibility.LATE
            return
        card, file = self.card, exchange.file
        if card.from_reset and not card.lost_frames:
            lists_applications = file and file.parent is card.tree.mf and file.fid == EF_DIR
            begins_again = file and exchange.app == "ISIM" and file.fid in _FIRST_READS
            if lists_applications or (begins_again and self._sight is not Visibility.LOST):
                self._sight = Visibility.FULL
        elif self._sight is Visibility.NO_RESET and exchange.adf is None and not (file and file.placed):
            self._sight = Visibility.LATE

    def reset(self, reset: Reset) -> None:
        if self._sight is Visibility.NO_RESET and not self._selected:
            self._sight = Visibility.FULL if reset.session == 1 else Visibility.LATE

    def gap(self, gap: Gap) -> None:
        self._sight = Visibility.LOST
