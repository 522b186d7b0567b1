"""Whether one exchange carries a proof of receipt that reports an error."""

from apduscope.sdk import Exchange
from apduscope_toolkit import names
from apduscope_toolkit.messages import TPDU, message_of, objects_inside
from apduscope_toolkit.ota.packets import Header, Receipt, UserData, user_data_in


def in_envelope(exchange: Exchange) -> bool:
    if not exchange.response or exchange.data[:1] != bytes([names.SMS_DOWNLOAD]):
        return False
    header = Header.of(user_data_in(objects_inside(exchange.data).get(TPDU, b"")))
    receipt = Receipt.of(UserData.of(exchange.response), may_be_ciphered=header is None or header.ciphers_receipt)
    return receipt is not None and receipt.is_error


def in_short_message(fetch: Exchange) -> bool:
    message = message_of(fetch)
    if message is None or message.type != names.SEND_SHORT_MESSAGE:
        return False
    receipt = Receipt.of(user_data_in(message.objects.get(TPDU, b"")), may_be_ciphered=False)
    return receipt is not None and receipt.is_error
