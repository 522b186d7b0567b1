"""The procedures that the USIM and the ISIM have alike, each under its own clause."""

from collections.abc import Callable
from typing import NamedTuple

from apduscope.sdk import Exchange, Procedure


class LifeCycle(NamedTuple):
    selection: Procedure
    user_verification: Procedure
    initialisation: Procedure
    presence: Procedure
    termination: Procedure
    closure: Procedure
    authentication: Callable[[Exchange], Procedure]

    def match(self, exchange: Exchange) -> Procedure | None:
        match exchange.ins:
            case 0xA4:
                return self.termination if exchange.p2 & 0x60 == 0x40 else self.selection
            case 0x70 if exchange.released:
                return self.closure
            case 0xF2 if exchange.p1 <= 2:
                return (self.presence, self.initialisation, self.termination)[exchange.p1]
            case 0x20 if exchange.data or exchange.data_withheld:
                return self.user_verification
            case 0x88 | 0x89:
                return self.authentication(exchange)
        return None
