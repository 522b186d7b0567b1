"""One table of cases for the two implementations of the display filter, in Python and in the report's JavaScript."""

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.texts import plain_hex

_modem = Modem().reset().select_application("ISIM")  # 1
_modem.verify()  # 2
_modem.read("EF.IMPI")  # 3 SELECT, 4 READ BINARY
_modem.read("EF.IMPU")  # 5 SELECT, 6 sip:, 7 tel:
_modem.send("00a4000c026f99", "6a82")  # 8
_modem.open_channel(1)  # 9
_modem.on(0).read("EF.IST")  # 10 SELECT, 11 READ BINARY
_modem.wait(2).authenticate()  # 12, where the steps left out are due
TRACE = plain_hex(_modem.steps)

RESET = 0
EXCHANGES = list(range(1, 13))
_SELECTS = [1, 3, 5, 8, 10]


def but(*left_out):
    return [n for n in EXCHANGES if n not in left_out]


#: A filter, and the numbers of the exchanges that pass it.
PASSING = [
    ("", [RESET, *EXCHANGES]),
    ('app == "ISIM" && ins == 0x88', [12]),
    ("sw != 0x9000", [8]),
    ("!(sw == 0x9000)", [RESET, 8]),
    ('isim.impu contains "tel:"', [7]),
    ("failed", []),
    ("failed == false && n == 8", [8]),
    ("line > 0 && !failed", [RESET, *EXCHANGES]),
    # Numbers, and keys that JSON writes in hex.
    ("ins == 136", [12]),
    ("ins == 0XA4", _SELECTS),
    ('ins == "A4"', _SELECTS),
    ("ins eq a4", _SELECTS),
    ('ins == "88"', [12]),
    ("ins == 0b10001000", [12]),
    ("sw == 9000", but(8)),
    ("sw == 36864", but(8)),
    ("sw == 0x00", []),
    ('sw == "6A 82"', [8]),
    ("sw ne 6a82", but(8)),
    ('sw matches "^6A"', [8]),
    ('sw contains "6A"', [8]),
    ("sw[0] == 0x6a", [8]),
    ("sw & 0xff00 == 0x6a00", [8]),
    ("p2 & 0x80", [12]),
    ("n < 3", [1, 2]),
    ("n le 2", [1, 2]),
    ("n > 11", [12]),
    ("n>=11", [11, 12]),
    ("n == 007", [7]),
    ("n > -1", EXCHANGES),
    ("time > 1.5", [12]),
    ("duration > 0", EXCHANGES),
    ("record == 2", [7]),
    ("offset == 0", [4, 11]),
    ("channel == 0 and session == 1", EXCHANGES),
    ("frame == 1", [RESET]),
    ("frames == 3", [1]),
    ("frame.number <= 3", [RESET, 1]),
    # Sets.
    ("n in {1, 4 7}", [1, 4, 7]),
    ("n in {2..4, 9}", [2, 3, 4, 9]),
    ("n not in {2..11}", [1, 12]),
    ("sw in {0x6a00..0x6aff}", [8]),
    ('command in {"VERIFY PIN", AUTHENTICATE}', [2, 12]),
    # Text.
    ("kind == reset", [RESET]),
    ("command == 'READ RECORD'", [6, 7]),
    ('command == "select"', []),
    ('lower(command) == "select"', _SELECTS),
    ('upper(isim.impu) contains "TEL:"', [7]),
    ('command matches "^read b"', [4, 11]),
    ('command ~ "(?-i)^read"', []),
    (r'isim.impu matches "^tel:\+\d+$"', [7]),
    (r'isim.impu matches r"^tel:\+"', [7]),
    (r'isim.impu contains "\x74el:"', [7]),
    ("isim.impu == tel:+15555550123", [7]),
    ('isim.impu > "t"', [7]),
    ('isim.impu[:4] == "sip:"', [6]),
    ("len(isim.impu) == 16", [7]),
    ('file == "MF/ADF.ISIM/EF.IMPI"', [3, 4]),
    ("file == EF.IMPI", [3, 4]),
    ('file == "ISIM/6F99"', [8]),
    ('procedure == "isim.impi-request"', [3, 4]),
    ('procedure == "IMPI request"', [3, 4]),
    ('clause contains "31.103" and n == 12', [12]),
    ('info contains "not found"', [8]),
    ('fields == "isim.impi"', [4]),
    # Bytes.
    ("data == 6f99", [8]),
    ("data == 0x6F99", [8]),
    ("data == 6f:99", [8]),
    ('data == "6F 99"', [8]),
    ("data contains f9", []),
    ('response contains "tel:"', [7]),
    ('data matches "^6f9"', [8]),
    ("data[0] == 0x10", [12]),
    ("data[-1] == 0x99", [8]),
    ("data[0:2] == 6f99 and data[0-1] == 6f99 and data[1:] == 99", [8]),
    ("data[200]", []),
    ("data[1] & 0xf0 == 0x90", [8]),
    ("data > 6f90 and data < 70", [8]),
    ("len(data) == 2", [3, 5, 8, 10]),
    ("data", [1, 2, 3, 5, 8, 10, 12]),
    ('data == ""', [4, 6, 7, 9, 11]),
    (f"auth.rand == {profile.RAND.hex()}", [12]),
    ("atr[0] == 3b", [RESET]),
    # Named numbers, flags, families, and fields that occur more than once.
    ("isim.service == 1", [11]),
    ('isim.service == "P-CSCF address"', [11]),
    ('isim.service contains "CSCF"', [11]),
    ('auth.context == "IMS AKA"', [12]),
    ("atr.checksum_ok == true", [RESET]),
    ("atr.checksum_ok == 0", []),
    ("isim.impi", [4]),
    ("auth", [12]),
    ("count(isim.impu)", [6, 7]),
    ("count(frames) == 1", [RESET]),
    ("n == 1 and frames != 2", []),
    ("n == 1 and frames !== 2", [1]),
    ("frames === 1", [RESET]),
    ("problem", []),
    # Logic.
    ("n == 1 or n == 2 and n == 3", [1]),
    ("(n == 1 || n == 2) && n == 2", [2]),
    ("not n == 1 AND n < 3", [2]),
    ("!!isim.impi", [4]),
    ("n < 3 xor n < 2", [2]),
    # A missing step is known only at AUTHENTICATE, and cites the selection long before.
    ('finding.rule == "init-step-missing"', [1, 12]),
    ('finding == "init-step-missing" && finding.subject == "EF.DOMAIN" && finding.level == error', [1, 12]),
    ("finding and n in {1, 4}", [1]),
    ("finding.party == terminal and finding.impact == deviation and n == 1", [1]),
    # Secrets are there, and nothing can be learnt of them.
    ("auth.ck", [12]),
    (f"auth.ck == {profile.CK.hex()}", []),
    (f"response contains {profile.CK[:4].hex()}", []),
    ('auth.ck matches "[0-9a-f]"', []),
    (f"data contains {profile.PIN[:4].hex()}", []),
    (f"n == 2 and data[0] == {profile.PIN[0]:#x}", []),
    ("n == 2 and data[0] & 0xff", []),
]

#: A filter, the characters that are pointed at ("" is its end), and words of the message.
MISTAKES = [
    ("isim.imip", "isim.imip", "did you mean isim.impi?"),
    ('n == 1 && impu contains "x"', "impu", "did you mean isim.impu?"),
    ("chanel == 1", "chanel", "did you mean channel?"),
    ("SW == 1", "SW", "did you mean sw?"),
    ("Line == 1", "Line", "did you mean line?"),
    ("No == 1", "No", "did you mean n?"),
    ("ch == 1", "ch", "did you mean channel?"),
    ("slot == 1", "slot", "did you mean card?"),
    ("error", "error", "did you mean failed?"),
    ("failed == 2", "2", "true or false"),
    ("failed contains 1", "1", "is a flag"),
    ("qqqqqqqqqqqq", "qqqqqqqqqqqq", "`apduscope fields` lists them"),
    ("constructor", "constructor", "no field is called"),
    ("isim == 1", "isim", "a family of fields"),
    ("sw = 1", "=", "write =="),
    ("sw | n", "|", "write ||"),
    ("sw == $", "$", "belongs inside quotes"),
    ('app == "ISIM', '"', "no closing quote"),
    ("sw ==", "", "a value must follow"),
    ("sw == 1 &&", "", "a field name must follow"),
    ("(sw == 1", "", "')' must follow"),
    ("n in {1, 2", "", "'}' must follow"),
    ("n in 1", "1", "expected '{'"),
    ("n in {}", "}", "expected a value"),
    ("sw 9000", "9000", "expected an operator"),
    ("n == 1 android", "android", "expected 'and' or 'or'"),
    ("n == 1)", ")", "expected 'and' or 'or'"),
    ("&& sw", "&&", "expected a field name"),
    ("ins == 0x100", "0x100", "from 0 to 0xff"),
    ('sw == "fine"', '"fine"', "from 0 to 0xffff"),
    ("channel == one", "one", "takes a number"),
    ("n contains 1", "1", "is a number"),
    ("data == 6f0", "6f0", "whole bytes"),
    ("finding.level == fatal", "fatal", "error, warning or note"),
    ("finding.level > note", "note", "have no order"),
    ('app matches "("', '"("', "not a regular expression"),
    ("size(data) > 1", "size", "no function"),
    ("data[x]", "x", "a slice is"),
    ("n[0]", "0", "only bytes and text"),
    ("p1 & x", "x", "a mask is"),
]

#: Its search takes exponential time.
ENDLESS = 'response matches "((.|.)*)*[!?]"'

#: A filter that no row passes, and what is said of it.
HINTS = [
    ("app == isim", ['No row has app == isim. Did you mean app == "ISIM"?']),
    ("ins == 88", ["No row has ins == 88. Did you mean ins == 0x88?"]),
    ("n > 1 && ins in {88, 1..2}", ["No row has ins == 88. Did you mean ins == 0x88?"]),
    ("file eq IMPI", ['No row has file == IMPI. Did you mean file == "EF.IMPI"?']),
    ("command == 'read-binary'", ["No row has command == 'read-binary'. Did you mean command == \"READ BINARY\"?"]),
    ("command contains auth", ['No row has command contains auth. Did you mean command contains "AUTHENTICATE"?']),
    ("app == ISIN", ['No row has app == ISIN. The nearest value in this trace is "ISIM".']),
    ("sw == 6a83", ["No row has sw == 6a83. The nearest values in this trace are 0x6a82 and 0x9000."]),
    ("n == 99", ["No row has n == 99. The nearest values in this trace are 12, 11 and 10."]),
    ("usim.imsi == 1", ["No row has the field usim.imsi."]),
    # Each value occurs, no value is asked for, or the values are secret.
    ("ins == 0x88 && n == 1", []),
    ("n > 99", []),
    ("!(n != 99 || kind == reset)", []),
    (f"auth.ck == {profile.CK.hex()}", []),
]

_RECEIPT = "027100 000b 0a b00010 0000000001 00 {status}"
_PACKET = "d129 82028381 8b23 44 0481 2143 7ff6 00000000000000 14 027000 000f 0d 0001 0000 b00010 0000000001 00 00"
#: A command, its answer, and whether `failed` holds. They follow each other on a card whose ISIM is selected.
_OUTCOMES = [
    ("00a4000c026f99", "6a82", False),
    ("00a4000c026f02", "6a82", True),
    ("00a4040c07a0000000999999", "6a82", False),
    ("00200001", "63c3", False),
    ("002000010831313131ffffffff", "63c2", True),
    ("00a4000c026f04", "9000", False),
    ("00b2090420", "6a83", False),
    ("00dc010401ff", "6982", True),
    (f"0088008122 10{'11' * 16} 10{'22' * 16}", f"dc0e{'33' * 14}9000", True),
    ("801400000c 8103010400 82028281 830100", "9000", False),
    ("801400000c 8103012100 82028281 830111", "9000", False),
    ("801400000d 8103014001 82028281 83023a00", "9000", True),
    (f"80c200002b {_PACKET}", _RECEIPT.format(status="00") + "9000", False),
    (f"80c200002b {_PACKET}", _RECEIPT.format(status="02") + "9000", True),
    ("80e2910014 bf3111 a00c 5a0a980000010121436587f9 8101ff", "bf3103800103 9000", True),
    ("80e2910014 bf3111 a00c 5a0a980000010121436587f9 810100", "bf3103800100 9000", False),
]
_troubled = Modem().reset().select_application("ISIM")
for _command, _answer, _ in _OUTCOMES:
    _troubled.send(_command.replace(" ", ""), _answer.replace(" ", ""))
#: It ends with a command that gets no answer.
TROUBLED_TRACE = plain_hex(_troubled.steps) + "> 80f2000c00\n"
FAILED = [n for n, (_, _, fails) in enumerate(_OUTCOMES, 2) if fails] + [len(_OUTCOMES) + 2]
