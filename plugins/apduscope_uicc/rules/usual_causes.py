"""What a refusal usually means for the command that got it."""

from typing import NamedTuple

from apduscope.sdk import Exchange, listed
from apduscope.sdk import card as iso
from apduscope.sdk.card import Card
from apduscope.sdk.rules import Party
from apduscope_uicc.rules.phrases import application_name
from apduscope_uicc.rules.probing import NOT_FOUND, OF_EVERY_CLASSIC_SIM, OPTIONAL_COMMANDS, selects_by_name
from apduscope_uicc.rules.profiles import is_euicc


class Cause(NamedTuple):
    words: str
    party: Party = "terminal"

    @property
    def as_reservation(self) -> str:
        """To follow "The fault lies with the terminal,"."""
        words = self.words.removesuffix(".")
        usual = words.removeprefix("Usually ")
        return f"as far as the trace shows. {words}" if usual == words else f"if the usual cause applies: {usual}"


_LENGTH = Cause("Usually Lc or Le does not fit the command, or the size of the file or record.")
_PARAMETERS = Cause("Usually P1 or P2 asks for something that this card or application does not offer.")
_LOCKED = Cause("Usually the file, key or application has been deactivated or locked.", "card")
_SECURE_MESSAGING = Cause("Usually the secure channel is not open, or the two sides use different keys or counters.")
_KEY = Cause("Usually the PIN, key or cryptogram that was presented is wrong.", "user")
_NO_FILE = Cause("Usually no file of the right kind is selected, because a SELECT failed or never came.")
_ABSENT = Cause("Usually the file is not in the current directory, or the card does not have it.")
_RECORD = Cause("Usually the record number or the offset lies beyond the end of the file.")
_RIGHTS = Cause("Usually a PIN or key must be verified first, or a secure channel opened.")
_BLOCKED = Cause("Usually too many wrong attempts have blocked the PIN or key.", "user")
_INTERNAL = Cause("Usually the application crashed on this command, or the card's memory failed.", "card")
# By the whole status word, or else by its first byte.
_USUAL: dict[int, Cause] = {
    **dict.fromkeys((0x67, 0x6A85, 0x6A87), _LENGTH),
    **dict.fromkeys((0x6A86, 0x6B), _PARAMETERS),
    **dict.fromkeys((0x6283, 0x6285, 0x6984, 0x9810), _LOCKED),
    **dict.fromkeys((0x6882, 0x6987, 0x6988, 0x6989), _SECURE_MESSAGING),
    **dict.fromkeys((0x6981, 0x6986, 0x9400, 0x9408), _NO_FILE),
    **dict.fromkeys(NOT_FOUND, _ABSENT),
    **dict.fromkeys((0x6A83, 0x9402), _RECORD),
    **dict.fromkeys((0x6982, 0x9804), _RIGHTS),
    **dict.fromkeys((0x6983, 0x9840), _BLOCKED),
    **dict.fromkeys((0x6281, 0x64, 0x65, 0x6F, 0x9240), _INTERNAL),
    0x63: _KEY,
    0x6881: Cause(
        "Usually the class byte names a logical channel that is not open. A +CCHO session id is not a channel number."
    ),
    0x68: Cause("Usually the class byte asks for chaining or secure messaging that the card does not offer here."),
    0x6985: Cause(
        "Usually a step that must come first is missing, or the card is in a state that forbids the command."
    ),
    0x6999: Cause("Usually the applet is in use on another channel, or it refused to be selected.", "card"),
    0x69: Cause("Usually the card is in a state that forbids the command."),
    0x6A80: Cause("Usually a tag, a length or a value in the command's data is wrong."),
    0x6A81: Cause("Usually the card does not offer this function, or the card is locked.", "card"),
    0x6A84: Cause("Usually the card's memory, or the file, is full.", "card"),
    0x6A88: Cause("Usually the key, object or application that the command names is not on the card."),
    0x6D: Cause("Usually the command went to another application than it was meant for, or the card lacks it."),
    0x6E: Cause(
        "Usually the class byte is that of another kind of card (A0 for a classic SIM, 00 and 80 for a UICC), or the "
        "command went to another application than it was meant for."
    ),
    0x9300: Cause("Usually a proactive command is still open. The terminal must finish it, then try again."),
    0x9E: Cause("Usually the card rejected the message inside: a wrong key, counter or TAR.", "network"),
    0x9802: Cause("Usually the card has no such code."),
    0x9808: Cause("Usually the PIN is already enabled or disabled, so that the command makes no sense."),
    0x9862: Cause("Usually the card and the network hold different keys.", "network"),
    0x9864: Cause("Usually P2 names a context that this application does not offer."),
}
_UNKNOWN = Cause("The maker of the card or applet can say what it means here.", "card")
_NO_STATUS = Cause("That is not a status word: usually the modem or the reader made it up after an error.", "reader")
# What a terminal cannot work without (TS 102 221 11.1, TS 51.011 9.2).
_MANDATORY = (
    *(iso.SELECT, iso.STATUS, iso.READ_BINARY, iso.UPDATE_BINARY, iso.READ_RECORD, iso.UPDATE_RECORD),
    *(iso.SEARCH_RECORD, iso.INCREASE, iso.AUTHENTICATE, *iso.PIN_INSTRUCTIONS),
)
_UNSUPPORTED = (iso.UNKNOWN_INSTRUCTION, 0x6A81)
_CHANNEL_NOT_OPEN, _WRONG_OFFSET = 0x6881, 0x6B00


def listed_namesakes(card: Card, select: Exchange) -> list[bytes]:
    """The AIDs under which EF.DIR lists the kind of application that a SELECT asks for."""
    kind = select.file.application if select.file else None
    return [
        each.aid for each in card.tree.applications if kind and each.application is kind and each.listed and each.aid
    ]


def _of_selection(card: Card, select: Exchange) -> Cause | None:
    adf = select.file
    if adf and adf.listed:
        return Cause("EF.DIR lists this application, so the card must let the terminal select it.", "card")
    if namesakes := listed_namesakes(card, select):
        return Cause(
            f"EF.DIR does not list the AID {select.data.hex()}; it lists {' and '.join(map(bytes.hex, namesakes))}. "
            "The terminal must take the AID from EF.DIR, because its last bytes differ from card to card."
        )
    if select.sw not in NOT_FOUND:
        return None
    if adf and adf.application and adf.application.name == "ISD-R":
        return Cause(
            "Usually the card is not an eUICC, or the modem talks to another slot, or the ISD-R has another AID."
        )
    if adf and adf.application and adf.application.name == "USIM" and is_euicc(card):
        return Cause("Usually no profile is enabled on the eUICC, which then has no USIM.", "user")
    name = application_name(adf) if adf else "the application"
    words = f"Usually the terminal asks in vain because {name} is not on this card, or has another AID."
    if aids := [each.aid.hex() for each in card.tree.applications if each.listed and each.aid]:
        words += f" The records of EF.DIR that the terminal read list only {listed(aids)}."
    return Cause(words)


def _of_missing_file(card: Card, select: Exchange) -> Cause | None:
    if lacks_application(card, select):
        return Cause("7FFF stands for the active application, and none is active. Select it by its AID first.")
    if lacks_classic_file(select):
        return Cause("Every classic SIM must have this file, and a phone cannot register without it.", "card")
    if is_outside_the_usim(card, select):
        return Cause("The USIM has a file with this id, but it is not selected. Select the USIM by its AID first.")
    return Cause("Every SIM must have an MF.", "card") if select.file is card.tree.mf else None


def lacks_application(card: Card, select: Exchange) -> bool:
    channel = card.channels[select.channel]
    if channel.adf or select.target or not select.data.startswith(iso.CURRENT_ADF.to_bytes(2)):
        return False
    return channel.application_known or len(select.data) == 2


def lacks_classic_file(select: Exchange) -> bool:
    file = select.file
    is_in_place = file is not None and file.placed and file.parent is select.directory
    return select.cla == iso.GSM_CLASS and is_in_place and file is not None and file.name in OF_EVERY_CLASSIC_SIM


def is_outside_the_usim(card: Card, select: Exchange) -> bool:
    file = select.file
    if file is None or file.parent is not card.tree.mf or select.adf or select.cla == iso.GSM_CLASS:
        return False
    spec = card.registry.files_in("MF/ADF.USIM").get(file.fid or 0)
    return spec is not None and spec.mandatory


def _of_handle(exchange: Exchange) -> Cause | None:
    if exchange.sw != _CHANNEL_NOT_OPEN or exchange.handle is None or exchange.client_cla is None:
        return None
    return Cause(
        f"The client wrote the class byte {exchange.client_cla:02X}, which names a channel that is not the one that "
        "the modem opened. What +CCHO returns is the modem's handle for a session, and need not be the channel number "
        "that belongs in the class byte."
    )


def _of_mandatory_command(card: Card, exchange: Exchange) -> Cause | None:
    is_file_system = exchange.channel == 0 or card.channels[exchange.channel].application_known
    # A short trace may not show that the card is a SIM, but it shows the file that the card let the terminal select.
    has_selected_file = exchange.access and exchange.file and exchange.file.spec and exchange.adf is None
    is_bound = exchange.cla == iso.GSM_CLASS or not exchange.foreign or has_selected_file
    if exchange.sw not in _UNSUPPORTED or not (exchange.command and is_file_system and is_bound):
        return None
    if exchange.ins in OPTIONAL_COMMANDS:
        return Cause(f"A card need not support {exchange.name}, and this one does not.", "card")
    if exchange.ins not in _MANDATORY:
        return None
    if exchange.ins == iso.AUTHENTICATE and exchange.adf is None and exchange.cla != iso.GSM_CLASS:
        return Cause("Usually no application is active on the channel.")
    return Cause(f"Every SIM must support {exchange.name}, so the card's software lacks a mandatory command.", "card")


def usual_cause(card: Card, exchange: Exchange) -> Cause:
    """Ask while the card's state is that of the exchange."""
    sw, special = exchange.sw or 0, None
    if sw >> 12 not in (6, 9):
        return _NO_STATUS
    if selects_by_name(exchange):
        special = _of_selection(card, exchange)
    elif exchange.ins == iso.SELECT and sw in NOT_FOUND:
        special = _of_missing_file(card, exchange)
    elif exchange.ins == iso.MANAGE_CHANNEL and not exchange.p1 and sw in (0x6A81, _CHANNEL_NOT_OPEN):
        special = Cause("Usually all logical channels are in use, because a client did not close its own.")
    elif sw == _WRONG_OFFSET and exchange.access:
        special = _RECORD
    special = special or _of_handle(exchange) or _of_mandatory_command(card, exchange)
    return special or _USUAL.get(sw) or _USUAL.get(sw >> 8, _UNKNOWN)
