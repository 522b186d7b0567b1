import pytest

from apduscope.card.content import Image
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.texts import plain_hex
from support import exchanges_of, records_of, trace_of

ISIM = "MF/ADF.ISIM"


def isim(channel=1):
    return Modem().boot().open_isim(channel)


def last(modem):
    return records_of(modem)[-1]


def file_read(modem):
    return last(modem.send("00b0000001", "009000"))["file"]


def card_of(source):
    trace = trace_of(source)
    trace.check()
    (card,) = trace.cards.values()
    return card


@pytest.mark.parametrize("channel", [1, 3, 4, 19])
def test_one_id_is_two_files_on_two_channels(channel):
    modem = isim(channel).send("00a4000c026f07").on(0).send("00a4000c026f07")
    assert file_read(modem) == "MF/ADF.USIM/EF.IMSI"
    record = last(modem.on(channel).send("00b0000001", "019000"))
    assert (record["channel"], record["app"], record["file"]) == (channel, "ISIM", f"{ISIM}/EF.IST")


@pytest.mark.parametrize(
    ("selects", "path"),
    [
        (["00a4080c047fff6f02"], f"{ISIM}/EF.IMPI"),
        (["00a4090c026f02"], f"{ISIM}/EF.IMPI"),
        (["00a4000c023f00", "00a4000c027fff", "00a4000c026f02"], f"{ISIM}/EF.IMPI"),
        (["00a4080c022fe2"], "MF/EF.ICCID"),
        (["00a4000c", "00a4000c022fe2"], "MF/EF.ICCID"),
        (["00a4000c027f10", "00a4000c026f99"], "MF/DF.TELECOM/6F99"),
        (["00a4080c047f105f77", "00a4030c", "00a4000c026f99"], "MF/DF.TELECOM/6F99"),
        (["00a4080c047f105f77", "00a4000c025f78", "00a4000c024f01"], "MF/DF.TELECOM/5F78/4F01"),
        (["00a4080c047f105f77", "00a4000c027f10", "00a4010c025f79", "00a4000c024f01"], "MF/DF.TELECOM/5F79/4F01"),
        (["00a4000c027f10", "00a4000c027f20", "00a4000c026f99"], "MF/DF.GSM/6F99"),
        (["00a4040c07a0000000871002", "00a4000c026f07"], "MF/ADF.USIM/EF.IMSI"),
    ],
)
def test_every_way_of_selecting(selects, path):
    modem = isim()
    for command in selects:
        modem.send(command)
    assert file_read(modem) == path


def test_a_refused_select_names_its_file_and_changes_nothing():
    modem = isim().select("EF.IMPI").send("00a4000c026f99", "6a82")
    assert last(modem)["file"] == f"{ISIM}/6F99"
    assert file_read(modem.send("00a4040c07a0000000871009", "6a82")) == f"{ISIM}/EF.IMPI"


def test_a_select_whose_answer_is_not_collected_took_effect():
    assert file_read(isim().send("00a40004026f03", "6119")) == f"{ISIM}/EF.DOMAIN"


def test_an_sfi_selects_its_file_and_a_failed_probe_does_not():
    modem = isim().send("00b0850001", "809000").send("00b0990001", "6a82")
    assert last(modem)["file"] == f"{ISIM}/SFI-19"
    assert file_read(modem) == f"{ISIM}/EF.DOMAIN"


def test_the_card_s_own_sfi_overrides_the_specification():
    modem = Modem()
    modem.files["ISIM"]["EF.P-CSCF"].sfi = 4
    assert (
        last(modem.boot().open_isim().select("EF.P-CSCF").send("00b2012401", "809000"))["file"] == f"{ISIM}/EF.P-CSCF"
    )


def test_the_record_pointer():
    modem = isim().select("EF.IMPU")
    for command, answer in [
        ("0002", "9000"),
        ("0002", "9000"),
        ("0002", "6a83"),
        ("0104", "9000"),
        ("0004", "9000"),
        ("0003", "9000"),
    ]:
        modem.send(f"00b2{command}01", "80" * (answer == "9000") + answer)
    assert [record["record"] for record in records_of(modem)[-6:]] == [1, 2, 3, 1, 2, 1]


def test_a_channel_inherits_from_any_but_the_basic_one():
    modem = isim().send("0070000001", "029000").open_channel(3)
    assert last(modem.on(2).send("00a4000c026f02"))["file"] == f"{ISIM}/EF.IMPI"
    assert (last(modem.on(3).send("00a4000c022fe2"))["app"], last(modem)["file"]) == (None, "MF/EF.ICCID")


def test_a_reset_starts_a_session_at_the_mf():
    record = last(isim().reset().send("00b0820001", "989000"))
    assert (record["session"], record["app"], record["file"]) == (2, None, "MF/EF.ICCID")


def test_a_resume_keeps_the_state_across_its_reset():
    token = "0102030405060708"
    modem = (
        isim().select("EF.IMPI").on(0).send("807600000401010201", f"0201{token}9000").reset().send(f"8076010008{token}")
    )
    assert file_read(modem.on(1)) == f"{ISIM}/EF.IMPI"
    assert card_of(modem).pin(1).verified is True


def test_a_partial_aid_is_the_application_that_ef_dir_lists():
    card = card_of(Modem().boot().open_channel(1).send("00a4040c07a0000000871004"))
    assert card.channels[1].adf.aid == profile.AIDS["ISIM"]
    assert len(card.tree.applications) == 2


def test_two_isims_keep_their_files_apart():
    modem = isim().open_channel(2).send("00a4040c10a0000000871004ffffffff8900000002").send("00a4000c026f02")
    assert (last(modem)["app"], last(modem)["file"]) == ("ISIM", "MF/ADF.ISIM#2/EF.IMPI")


def test_another_applet_s_commands_are_not_file_accesses():
    record = last(isim().send("00a4040c05f001020304").send("00b0820001", "009000"))
    assert (record["app"], record["file"]) == ("f001020304", None)


class TestLateStart:
    def test_nothing_is_guessed(self):
        record = last(Modem().on(1).send("00a4000c026f07").send("00b0000001", "019000"))
        assert (record["app"], record["file"], record["fields"]) == (None, None, {})

    @pytest.mark.parametrize(
        ("command", "answer"),
        [
            ("00a40804027fff00", profile.directory_fcp("ISIM", True)),
            ("80f2000000", profile.directory_fcp("ISIM", True)),
        ],
    )
    def test_the_card_s_word_reveals_the_application(self, command, answer):
        modem = Modem().on(2).send(command, answer + b"\x90\x00").send("00a4000c026f07")
        assert (last(modem)["app"], last(modem)["file"]) == ("ISIM", f"{ISIM}/EF.IST")

    def test_status_by_name_reveals_the_application_but_not_the_directory(self):
        modem = Modem().send("80f2000100", profile.tlv(0x84, profile.AIDS["ISIM"]) + b"\x90\x00").send("00a4000c026f07")
        assert (last(modem)["app"], last(modem)["file"]) == ("ISIM", None)
        assert last(modem.send("00a4080c047fff6f07"))["file"] == f"{ISIM}/EF.IST"


def test_after_a_lost_line_the_current_file_is_unknown():
    text = plain_hex(isim().select("EF.IMPI").steps) + "> 01 A4 00 0C 02 6F 0G\n< 90 00\n> 01 B0 00 00 01\n< 80 90 00\n"
    assert records_of(text)[-1]["file"] is None


class TestPins:
    def test_verification_holds_for_every_channel_until_the_reset(self):
        card = card_of(isim())
        assert card.application_pin(card.channels[1].adf).satisfied is True
        assert card_of(isim().reset()).pin(1).satisfied is False

    def test_a_query_is_no_attempt(self):
        pin = card_of(Modem(pin_enabled=False).boot().send("00200001", "63c3")).pin(1)
        assert (pin.satisfied, pin.tries) == (True, 3)

    def test_it_is_unknown_in_a_trace_that_starts_late(self):
        assert card_of(Modem().select_application("ISIM")).pin(1).satisfied is None


class TestImage:
    def test_partial_reads_join_up_and_decode_on_the_last(self):
        records = records_of(isim().read("EF.IMPI", chunk=20))[-4:]
        assert [record["fields"].get("isim.impi") for record in records] == [None, None, profile.IMPI, None]
        assert not any(record["problem"] for record in records)

    def test_an_update_changes_the_image(self):
        card = card_of(isim().read("EF.IST").send("00d6000101ff"))
        assert card.channels[1].file.image.start == b"\x01\xff"

    def test_pieces_out_of_order(self):
        image = Image()
        assert image.put(4, b"ef", written=False) == (b"", False)
        assert image.put(0, b"ab", written=False) == (b"ab", False)
        assert image.pieces() == [(0, b"ab"), (4, b"ef")]
        assert image.put(2, b"cd", written=False) == (b"abcdef", False)

    def test_a_changed_start_is_not_joined_to_a_stale_end(self):
        image = Image()
        image.put(0, b"abcdef", written=False)
        assert image.put(0, b"xy", written=False) == (b"xy", True)
        assert image.pieces() == [(0, b"xy")]

    def test_another_card_in_the_slot_starts_with_no_contents(self):
        modem = isim().read("EF.IMPI")
        modem.files["MF"]["EF.ICCID"].content = bytes(10)
        modem.files["ISIM"]["EF.IMPI"].content = profile.text_object("other@example.org")
        assert not exchanges_of(modem.boot().open_isim().read("EF.IMPI"))[-1].changed
