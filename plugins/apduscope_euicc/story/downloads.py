"""Sorts the calls into downloads, and decides when one is over."""

from collections.abc import Callable

from apduscope.sdk import Event, Exchange, Gap, PowerOff, Reset
from apduscope.sdk.card import MANAGE_CHANNEL, STORE_DATA
from apduscope_euicc import es10
from apduscope_euicc.codes import OK
from apduscope_euicc.story.calls import Call, Calls, EsimObserver
from apduscope_euicc.story.download import AUTHENTICATED, CHALLENGED, LOADING, PREPARED, STEPS, Download
from apduscope_euicc.story.journal import Journal
from apduscope_euicc.story.management import Management
from apduscope_euicc.story.operations import Operation

# A server's refusal is silent on the card. A reset that comes this many seconds after it has cut nothing.
_PATIENCE = 60
_WHY_RESET = "Find out why the modem reset the card or powered it down, and download again."
_WHY_STOPPED = "Look in the LPA's log for why it stopped: usually an error from the server or from the modem."


def _has_failed(call: Call) -> bool:
    return call.is_refused or call.result not in (None, OK)


class Downloads(EsimObserver):
    instructions = (STORE_DATA, MANAGE_CHANNEL)

    def start(self) -> None:
        self._calls, self._journal = self.uses(Calls), self.uses(Journal)
        self._profiles = self.uses(Management).profiles
        #: The latest download. It is over once it has an `operation`.
        self._latest: Download | None = None
        #: Each is called with a failed download, and a later command that was refused because of it.
        self.consequence_listeners: list[Callable[[Operation, Exchange], None]] = []

    @property
    def _open(self) -> Download | None:
        return self._latest if self._latest and self._latest.operation is None else None

    def exchange(self, exchange: Exchange) -> None:
        if exchange.ins == MANAGE_CHANNEL:
            self._follow_channel(exchange)
        elif (call := self._calls.present) and call.procedure is es10.DOWNLOAD:
            step = STEPS.index(call.function) if call.function in STEPS else None
            if not self._is_aftermath(call, step):
                self._follow(self._download_for(call, step), call, step)

    def _follow_channel(self, exchange: Exchange) -> None:
        download = self._open
        is_closing = download and exchange.ok and exchange.p1 & 0x80
        if (
            is_closing
            and download
            and download.last
            and (exchange.p2 or exchange.channel) == download.last.exchange.channel
        ):
            download.closed_by = download.closed_by or exchange

    def _is_aftermath(self, call: Call, step: int | None) -> bool:
        """An LPA may send the rest of the package after an error, and should then cancel the session."""
        download = self._latest
        if download is None or (ended := download.operation) is None:
            return False
        if call.function != "CancelSession":
            is_later = step is None or step == LOADING or step > (download.step or 0)
            goes_on_loading = ended.code and download.step == LOADING and not call.exchange.data.startswith(b"\xbf\x36")
            if not (ended.has_failed and is_later and (_has_failed(call) or goes_on_loading or step is None)):
                return False
        call.exchange.stage = download.run
        for listener in self.consequence_listeners if ended.has_failed and _has_failed(call) else ():
            listener(ended, call.exchange)
        return True

    def _download_for(self, call: Call, step: int | None) -> Download:
        download = self._open
        if download and step is not None and (step == CHALLENGED or step < (download.step or 0)):
            self._interrupt(
                download, call.exchange, f"the terminal began again at {self.at(call.exchange.frames)}", _WHY_STOPPED
            )
        if download is None or download.operation or self._latest is None:
            earlier = self._latest
            is_retry = earlier and earlier.operation and earlier.operation.has_failed and (step or 0) > AUTHENTICATED
            download = self._latest = Download(earlier if is_retry else None)
        return download

    def _follow(self, download: Download, call: Call, step: int | None) -> None:
        call.exchange.stage = download.run
        download.add(call, step)
        if call.function == "CancelSession":
            self._journal.add(download.cancelled(call))
        elif download.step is not None and _has_failed(call):
            self._journal.add(download.failed(call))
        elif step == LOADING and call.result == OK:
            self._profiles.apply("download", download.profile, call)
            self._journal.add(download.installed())

    def _interrupt(self, download: Download, by: Event | None, how: str = "", next_step: str = "") -> None:
        """`by` is what shows that it will not go on; None is the end of the trace."""
        step, closing = download.step, download.closed_by
        if step is None or download.last is None:
            self._latest = None
            return
        is_provable = not (download.is_out_of_sight or download.is_all_sent or download.is_discovery)
        has_error = download.last.exchange.error is not None
        # Android opens a channel for each function, and keeps it only for the whole of the package.
        is_cut_by_closing = step == LOADING or has_error or (step == PREPARED and not download.reopens_channel)
        if is_provable and closing and is_cut_by_closing:
            how = f"the terminal closed its channel at {self.at(closing.frames)}"
            self._journal.add(download.cut(closing, how, _WHY_STOPPED))
        elif is_provable and by and (step >= PREPARED or self._is_cut_early(download.last.exchange, by, closing)):
            self._journal.add(download.cut(by, how, next_step))
        else:
            is_over = by is not None or (closing is not None and not download.reopens_channel)
            self._journal.add(download.left(at_the_end=not is_over))

    @staticmethod
    def _is_cut_early(last: Exchange, by: Event, closing: Exchange | None) -> bool:
        is_soon = last.time is None or by.time is None or by.time - last.time < _PATIENCE
        return not isinstance(by, Exchange) and closing is None and is_soon

    def reset(self, reset: Reset) -> None:
        if self._open and not self.card.suspended:
            self._interrupt(self._open, reset, f"the card was reset at {self.at(reset.frames)}", _WHY_RESET)

    def power_off(self, event: PowerOff) -> None:
        if self._open and not self.card.suspended:
            self._interrupt(self._open, event, f"the card lost its power at {self.at(event.frames)}", _WHY_RESET)

    def gap(self, gap: Gap) -> None:
        if (download := self._open) and not download.closed_by:
            download.is_out_of_sight, download.size = True, None

    def end(self) -> None:
        if self._open:
            self._interrupt(self._open, None)
