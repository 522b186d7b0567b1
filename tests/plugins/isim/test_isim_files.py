import pytest

from apduscope_isim.files import FILES
from support.files import in_application, read, shown, shown_file

RAND = "10" + "11" * 16
XCAP = "a010 820101 a10b 8403612e62 8601e1 8c01e2"


def isim(fid, content, record=None, **settings):
    return shown_file("ISIM", fid, content, record, **settings)


def test_the_short_identifiers_are_those_of_annex_d():
    assert {file.fid: file.sfi for file in FILES if file.sfi} == {
        0x6F02: 2,
        0x6F03: 5,
        0x6F04: 4,
        0x6FAD: 3,
        0x6F06: 6,
        0x6F07: 7,
    }


def test_every_file_is_decoded_and_serves_a_procedure():
    assert len(FILES) == 22
    assert [file.name for file in FILES if not (file.layout and file.procedure and file.clause)] == []


@pytest.mark.parametrize("fill", ["ff" * 32, "00" * 32, "8000" + "ff" * 30, "8000" + "00" * 30])
@pytest.mark.parametrize(
    ("fid", "record"), [("6f02", None), ("6f03", None), ("6f04", 1), ("6f09", 1), ("6fd7", 1), ("6fdd", 1), ("6fe7", 1)]
)
def test_an_unused_object_file_is_not_malformed(fid, record, fill):
    result = isim(fid, fill, record)
    assert result["malformed"] is None
    assert "unused" in result["info"] or "(empty)" in result["info"]


@pytest.mark.parametrize(
    ("fid", "record", "content"),
    [
        ("6f02", None, "8003 614062 0000"),
        ("6f02", None, "808103 614062 ff"),
        ("6fd5", None, "00" * 40),
        ("6fd5", None, "000000 ffff"),
        ("6fd5", None, RAND + "ff" * 20),
        ("6fd5", None, RAND + "0000 ffff"),
        ("6fd5", None, "10" + "ff" * 40),
        ("6fd5", None, RAND + "03614062 0131 3233 ff"),
        ("6fd7", 1, "8000 8100 ffff"),
        ("6f3c", 1, "00" + "ff" * 175),
        ("6f3c", 1, "00" * 176),
        ("6f3c", 1, "01" + "ff" * 175),
        ("6f3c", 1, "03 00 04 038121f3 0000 62107121436500 ff" + "41" * 159),
        ("6f47", 1, "00" + "ff" * 29),
        ("6f42", 1, "00" * 28),
        ("6f42", 1, "e0" + "ff" * 27),
        ("6f42", 1, "fd" + "ff" * 12 + "03912143" + "00" * 8 + "ffffff"),
        ("6f43", None, "00ff 0000"),
    ],
)
def test_lawful_or_half_written_contents_are_not_malformed(fid, record, content):
    assert isim(fid, content, record)["malformed"] is None


@pytest.mark.parametrize(
    ("fid", "record", "content", "reason"),
    [
        ("6f02", None, "8103 614062", "tag 81"),
        ("6f02", None, "8003 614062 63ff", "not all FF"),
        ("6f02", None, "8002 c328", "UTF-8"),
        ("6f04", 1, "8009 614062", "announces 9 bytes"),
        ("6f09", 1, "8005 03c0000201", "address type is 03"),
        ("6f09", 1, "8004 01c00002", "has 3 bytes"),
        ("6f09", 1, "8005 01c0000201 00", "not all FF"),
        ("6fad", None, "550000", "operation mode is 55"),
        ("6fd5", None, "0f" + "11" * 20, "RAND has 15 bytes"),
        ("6fd7", 1, "8006 610100000002 ffff", "tag 81"),
    ],
)
def test_broken_contents_say_why(fid, record, content, reason):
    assert reason in isim(fid, content, record)["malformed"]


def test_a_service_table_of_ff_offers_every_service():
    assert isim("6f07", "ff")["fields"]["isim.service"] == list(range(1, 9))


def test_the_remains_of_a_deleted_message_are_shown():
    fields = isim("6f3c", "00 0391 ffff", 1)["fields"]
    assert (fields["sms.state"], fields["sms.left_over"]) == (0, "0391ffff")


def test_an_update_is_decoded_like_a_read():
    modem = in_application("ISIM").send("00a4000c02 6fd5").send(f"00d60000 17 {RAND} 03614062 0131")
    (update,) = shown(modem)
    assert (update["fields"]["gba.btid"], update["procedure"]) == ("a@b", "isim.gba-bootstrap")


def test_a_ber_tlv_file_is_decoded_over_its_blocks():
    modem = in_application("ISIM").send("00a4000c02 6ff8").send("80cb0080 01 5c 00", "5c02 8081 9000")
    modem.send("80cb0080 01 81 00", "8104 3c61 62f1").send("80cb0000 00", "2f3e 9000").send("80db0080 01 81")
    tags, _, last, deletion = shown(modem)
    assert tags["fields"]["file.tags"] == "8081"
    assert (last["fields"]["ims.configuration"], last["procedure"]) == ("<a/>", "isim.ims-configuration-request")
    assert (deletion["fields"]["file.deleted_object"], deletion["problem"]) == ("81", None)


@pytest.mark.parametrize("content", [XCAP, f"8012 {XCAP}", f"{XCAP} 9901e1", XCAP.replace("8601", "8d01"), XCAP[:-7]])
def test_xcap_credentials_are_masked(content):
    result = isim("6ffc", content)
    assert "e1" not in result["response"] + str(list(result["fields"].values()))
    assert "e2" not in result["response"]
    assert "e1" in isim("6ffc", content, show_secrets=True)["response"]


@pytest.mark.parametrize(("application", "procedure"), [("ISIM", "isim"), ("USIM", "usim")])
def test_the_shared_files_of_telecom_serve_the_isim_where_there_is_one(application, procedure):
    modem = read(in_application(application), "7f106fe5", "8005 7369703a61", 1)
    centre, services = shown(read(modem, "7f105f3d4f01", "0002"))
    assert (centre["file"], centre["fields"]["ims.sms_centre"]) == ("MF/DF.TELECOM/EF.PSISMSC", "sip:a")
    assert centre["procedure"] == f"{procedure}.sms-over-ip-request"
    assert (services["fields"]["mcs.service"], services["procedure"]) == (2, f"{procedure}.mcs-request")
