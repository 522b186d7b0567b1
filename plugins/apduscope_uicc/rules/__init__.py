"""The rules of the UICC's interface, and those that hold every application's files to their declarations."""

from apduscope_uicc.rules.channels import ChannelNotOpen, ChannelsExhausted
from apduscope_uicc.rules.commands import CommandMalformed
from apduscope_uicc.rules.file_access import FileAccess
from apduscope_uicc.rules.file_attributes import FileAttributes
from apduscope_uicc.rules.file_malformed import FileMalformed
from apduscope_uicc.rules.file_missing import FileMissing
from apduscope_uicc.rules.get_response import GetResponseMisplaced
from apduscope_uicc.rules.last_resort import CommandRefused
from apduscope_uicc.rules.link import NoResponse, RequestFailed, SlowResponse
from apduscope_uicc.rules.loops import CommandLoop
from apduscope_uicc.rules.pins import PinBlocked, PinFailed
from apduscope_uicc.rules.refusals import AccessDenied, CardError, WrongFileAccess
from apduscope_uicc.rules.reset_loop import ResetLoop
from apduscope_uicc.rules.resets import FrequentResets
from apduscope_uicc.rules.responses import ResponseMalformed
from apduscope_uicc.rules.voltage import VoltageUnsupported

# A cause comes before its consequences, which look for it among the findings of the same exchange.
RULES = (
    FileMissing,
    FileAttributes,
    FileAccess,
    FileMalformed,
    ChannelsExhausted,
    ChannelNotOpen,
    CommandMalformed,
    ResponseMalformed,
    GetResponseMisplaced,
    PinFailed,
    PinBlocked,
    WrongFileAccess,
    AccessDenied,
    CardError,
    NoResponse,
    RequestFailed,
    SlowResponse,
    CommandLoop,
    FrequentResets,
    ResetLoop,
    VoltageUnsupported,
    CommandRefused,
)
