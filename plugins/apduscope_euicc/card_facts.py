"""The EID and the table of profiles, for `apduscope card`."""

from collections.abc import Iterator

from apduscope.sdk import Exchange
from apduscope.sdk.card import STORE_DATA, CardFacts, Fact, FactTable
from apduscope.sdk.layouts import Parsed, parse
from apduscope_euicc.codes import OK
from apduscope_euicc.globalplatform import EUICC_COMMANDS
from apduscope_euicc.story.calls import LOAD, Call, call_of
from apduscope_euicc.story.download import profile_of
from apduscope_euicc.story.operations import operations_of, update_profiles
from apduscope_euicc.story.profiles import Profile, Profiles

_COLUMNS = {
    "iccid": "ICCID",
    "state": "State",
    "class": "Class",
    "provider": "Provider",
    "name": "Name",
    "nickname": "Nickname",
    "policy": "Policy rules",
    "aid": "ISD-P",
}


class EuiccFacts(CardFacts):
    def __init__(self) -> None:
        self._eid: Fact | None = None
        self._profiles = Profiles()
        self._loading = Profile()
        self._frame: int | None = None

    def add(self, exchange: Exchange) -> None:
        if exchange.command in EUICC_COMMANDS and exchange.command and exchange.ok:
            self._note_eid(parse(exchange.command.response, exchange.response), exchange)
        elif exchange.ins == STORE_DATA and (call := call_of(exchange)):
            self._note_eid(call.answer, exchange)
            self._follow(call)

    def _note_eid(self, answer: Parsed, exchange: Exchange) -> None:
        eid = answer.value("euicc.eid")
        if isinstance(eid, bytes) and (self._eid is None or self._eid.value != eid.hex()):
            if self._eid:
                # Another eUICC is in the slot.
                self._profiles, self._frame = Profiles(), None
            self._eid = Fact("euicc.eid", "EID", eid.hex(), exchange.frames[0])

    def _follow(self, call: Call) -> None:
        if call.function == LOAD:
            if call.exchange.data.startswith(b"\xbf\x36"):
                self._loading = Profile()
            self._loading.learn(profile_of(call))
            if call.result == OK:
                self._profiles.apply("download", self._loading, call)
                self._loading, self._frame = Profile(), call.exchange.frames[0]
        for operation in operations_of(call):
            update_profiles(self._profiles, operation, call)
            if operation.ending == "ok" and operation.kind in ("profiles", "enable", "disable", "delete"):
                self._frame = call.exchange.frames[0]

    def facts(self) -> list[Fact]:
        return [self._eid] if self._eid else []

    def tables(self) -> Iterator[FactTable]:
        profiles = self._profiles
        if self._frame is not None and (profiles.known or profiles.fully_listed_by):
            title = "eSIM profiles" if profiles.fully_listed_by else "eSIM profiles that the trace shows"
            rows = [vars(each) | {"class": each.kind} for each in profiles.known]
            yield FactTable("euicc.profiles", title, _COLUMNS, rows, self._frame)


CARD_FACTS = (EuiccFacts,)
