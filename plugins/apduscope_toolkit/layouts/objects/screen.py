"""Objects for the user: text, menus, icons, tones, frames and the browser."""

from construct import Int8ub, Int16ub, Sequence

from apduscope.sdk.layouts import Bit, Bits, F, Repeat
from apduscope_toolkit import names
from apduscope_toolkit.layouts.declaration import DataObject, Text, coded, example, flag, group, numbered, raw
from apduscope_toolkit.layouts.objects.general import file_list
from apduscope_uicc.codings.alphabets import Alpha, CodedText

_TONES = {
    **numbered("dial", "busy", "congestion", "radio path acknowledged", "call dropped", "error", first=1),
    **numbered("call waiting", "ringing", first=7),
    **numbered("beep", "positive", "negative", "the user's ring tone", "the user's message tone", first=0x10),
    **numbered("critical alert", first=0x15),
    0x20: "vibration",
    **numbered("happy", "sad", "urgent", "question", "message received", first=0x30),
    **{0x40 + number: f"melody {number + 1}" for number in range(8)},
}
_COLOURS = numbered(
    *("black", "dark grey", "dark red", "dark yellow", "dark green", "dark cyan", "dark blue", "dark magenta"),
    *("grey", "white", "bright red", "bright yellow", "bright green", "bright cyan", "bright blue", "bright magenta"),
)
_ITEM_ID = F("toolkit.item_id", Int8ub, "Item identifier")
_ICON_USE = Bits(Bit("toolkit.icon_with_text", 0x01, "Shown beside the text, not in its place"))
_ICON = F("toolkit.icon", Int8ub, "Record of EF.IMG")
_FORMATTING = group(
    "toolkit.formatting",
    "Formatting",
    F("toolkit.format_start", Int8ub, "First character"),
    F("toolkit.format_length", Int8ub, "Characters"),
    Bits(
        Bit("toolkit.alignment", 0x03, "Alignment", values=numbered("left", "centre", "right", "by language")),
        Bit("toolkit.font_size", 0x0C, "Font size", values=numbered("normal", "large", "small")),
        Bit("toolkit.bold", 0x10, "Bold"),
        Bit("toolkit.italic", 0x20, "Italic"),
        Bit("toolkit.underlined", 0x40, "Underlined"),
        Bit("toolkit.struck_through", 0x80, "Struck through"),
    ),
    Bits(
        Bit("toolkit.foreground", 0x0F, "Foreground", values=_COLOURS),
        Bit("toolkit.background", 0xF0, "Background", values=_COLOURS),
    ),
)
_SCREEN_SIZE = Sequence(
    Bits(Bit("toolkit.screen_rows", 0x1F, "Rows"), Bit("toolkit.screen_sizing", 0x80, "Sizing parameters")),
    Bits(Bit("toolkit.screen_columns", 0x7F, "Columns"), Bit("toolkit.variable_fonts", 0x80, "Variable-size fonts")),
)
_FRAME = F("toolkit.frame", Int8ub, "Frame")

TEXT = DataObject(
    0x0D, F("toolkit.text", CodedText, "Text", summary="text: {}", personal="message"), example("04 4869", text="Hi")
)
USUAL = (
    DataObject(
        0x05,
        F("toolkit.alpha", Alpha, "Alpha identifier", summary="label: {}", personal="message"),
        example("80 00480069", alpha="Hi"),
    ),
    TEXT,
    DataObject(0x0E, coded("toolkit.tone", "Tone", _TONES, summary=True), example("10", tone=0x10)),
    DataObject(
        0x0F,
        group(
            "toolkit.item",
            "Item",
            _ITEM_ID,
            F("toolkit.item_text", Alpha, "Text", summary="items: {}", personal="message"),
        ),
        example("02 4e657773", item_id=2, item_text="News"),
    ),
    DataObject(
        0x10, F("toolkit.item_id", Int8ub, "Item", show="item {}".format, summary=True), example("02", item_id=2)
    ),
    DataObject(
        0x11,
        group(
            "toolkit.response_length",
            "Response length",
            F("toolkit.shortest", Int8ub, "At least"),
            F("toolkit.longest", Int8ub, "At most"),
        ),
        example("04 08", shortest=4, longest=8),
    ),
    DataObject(0x15, flag("toolkit.help_request", "Help requested"), example("", help_request=True)),
    DataObject(
        0x18,
        group(
            "toolkit.next_actions",
            "Next action of each item",
            Repeat(
                coded("toolkit.next_action", "Action", {0: "none", 0x81: "end of session", **names.COMMANDS}), False
            ),
        ),
        example("13 81", next_action=[0x13, 0x81]),
    ),
    DataObject(0x1E, group("toolkit.icon_identifier", "Icon", _ICON_USE, _ICON), example("01 03", icon=3)),
    DataObject(
        0x1F,
        group("toolkit.item_icons", "Icon of each item", _ICON_USE, Repeat(_ICON, padded=False)),
        example("00 0304", icon_with_text=False, icon=[3, 4]),
    ),
    DataObject(0x2B, flag("toolkit.immediate_response", "Respond at once"), example("", immediate_response=True)),
    DataObject(
        0x30,
        coded("toolkit.browser", "Browser", numbered("default", "WML", "HTML", "XHTML", "CHTML")),
        example("02", browser=2),
    ),
    DataObject(0x31, F("toolkit.url", Text, "URL", summary=True, personal="message"), example("612e62", url="a.b")),
    DataObject(
        0x32,
        group(
            "toolkit.browser_bearers",
            "Bearers, by priority",
            Repeat(coded("toolkit.browser_bearer", "Bearer", numbered("SMS", "CSD", "USSD", "packet service")), False),
        ),
        example("03 00", browser_bearer=[3, 0]),
    ),
    DataObject(0x33, raw("toolkit.provisioning_file", "Provisioning file"), example("3f00", provisioning_file="3f00")),
    DataObject(
        0x34,
        coded("toolkit.browser_termination", "Cause", numbered("by the user", "by an error"), summary=True),
        example("01", browser_termination=1),
    ),
    DataObject(
        0x40,
        group(
            "toolkit.display",
            "Display parameters",
            _SCREEN_SIZE,
            F("toolkit.screen_effects", Int8ub, "Screen effects", digits=2),
        ),
        example("85 14 02", screen_rows=5, screen_columns=20),
    ),
    DataObject(
        0x50,
        group("toolkit.text_attribute", "Text attribute", Repeat(_FORMATTING, padded=False)),
        example("00 05 11 b4", alignment=1, bold=True, foreground=4, background=11),
    ),
    DataObject(
        0x51,
        group("toolkit.item_attributes", "Text attribute of each item", Repeat(_FORMATTING, padded=False)),
        example("00040090 00062090", italic=[False, True]),
    ),
    DataObject(0x64, F("toolkit.browsing_status", Int16ub, "Browsing status"), example("0194", browsing_status=404)),
    DataObject(
        0x66,
        group(
            "toolkit.frame_layout",
            "Frame layout",
            coded("toolkit.frame_direction", "Direction", numbered("horizontal", "vertical", first=1)),
            Repeat(F("toolkit.frame_size", Int8ub, "Relative size"), padded=False),
        ),
        example("02 0103", frame_direction=2, frame_size=[1, 3]),
    ),
    DataObject(
        0x67,
        group("toolkit.frames", "Frames information", _FRAME, Repeat(_SCREEN_SIZE, padded=False)),
        example("01 0514 0314", frame=1, screen_rows=[5, 3]),
    ),
    DataObject(0x68, _FRAME, example("01", frame=1)),
    file_list(0x6A, "toolkit.mms_reference", "Multimedia message reference"),
    DataObject(
        0x6B, raw("toolkit.mms_id", "Multimedia message identifier", personal="message"), example("01", mms_id="01")
    ),
    DataObject(
        0x6C, raw("toolkit.mms_status", "Transfer status", personal="message"), example("8c81", mms_status="8c81")
    ),
    DataObject(0x6E, raw("toolkit.mms_content", "Content identifier"), example("81", mms_content="81")),
    DataObject(
        0x6F,
        raw("toolkit.mms_notification", "Multimedia message notification", personal="message"),
        example("8c82", mms_notification="8c82"),
    ),
    # What is offered for the user to confirm may be a code as much as what the user types.
    DataObject(
        0x17, F("toolkit.default_text", CodedText, "Default text", secret=True), example("04 31", default_text="1")
    ),
)

USER_INPUT = DataObject(
    0x0D, F("toolkit.input", CodedText, "The user's input", secret=True), example("04 31323334", input="1234")
)
#: LAUNCH BROWSER has up to three text strings, each optional, so any of them may be the password.
BROWSER_SETTING = DataObject(
    0x0D,
    F("toolkit.browser_setting", CodedText, "Gateway, login or password", secret=True),
    example("04 7077", browser_setting="pw"),
)
