"""What the terminal tells the toolkit about the network, in events and in answers to PROVIDE LOCAL INFORMATION."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import ENVELOPE, TERMINAL_RESPONSE
from apduscope.sdk.rules import Observer
from apduscope_toolkit import names
from apduscope_toolkit.messages import EVENT_LIST, RESULT, is_toolkit, message_of, objects_inside
from apduscope_uicc.codings.networks import network_in
from apduscope_usim.network.service import ServiceState, ServiceStatus

# TS 102 223 8.19, 8.25, 8.27, 8.12 and 8.6.
_LOCATION, _LOCATION_STATUS = 0x13, 0x1B
_LOCATION_EVENT = b"\x03"
_STATUSES: dict[bytes | None, ServiceStatus] = {b"\x00": "normal", b"\x01": "limited", b"\x02": "none"}
_LIMITED_SERVICE, _NO_SERVICE = b"\x06", b"\x20\x04"
_PROVIDE_LOCAL_INFORMATION, _ASKS_LOCATION = 0x26, 0x00


class NetworkReports(Observer):
    scope = "slot"
    area = "network"
    instructions = (ENVELOPE, TERMINAL_RESPONSE)

    def start(self) -> None:
        self._service = self.uses(ServiceState)

    def exchange(self, exchange: Exchange) -> None:
        if not exchange.data or not is_toolkit(exchange):
            return
        if exchange.ins == TERMINAL_RESPONSE:
            self._answer(exchange)
        elif exchange.data[0] == names.EVENT_DOWNLOAD:
            objects = objects_inside(exchange.data)
            if objects.get(EVENT_LIST) == _LOCATION_EVENT and (status := _STATUSES.get(objects.get(_LOCATION_STATUS))):
                self._service.report(exchange, status, network_in(objects.get(_LOCATION, b"")))

    def _answer(self, exchange: Exchange) -> None:
        answer = message_of(exchange)
        if answer is None or answer.type != _PROVIDE_LOCAL_INFORMATION:
            return
        result, plmn = answer.objects.get(RESULT, b""), network_in(answer.objects.get(_LOCATION, b""))
        if result.startswith(_NO_SERVICE):
            self._service.report(exchange, "none")
        elif result.startswith(_LIMITED_SERVICE):
            self._service.report(exchange, "limited", plmn)
        elif answer.performed and answer.qualifier == _ASKS_LOCATION and plmn:
            self._service.report(exchange, "normal", plmn)
