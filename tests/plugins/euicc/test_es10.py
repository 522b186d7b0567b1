import json

import pytest

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import lv, swapped
from support import findings_of, records_of
from support.authentication import last_outcome

ISD_R = "a0000005591010ffffffff8900000100"
ICCID = "8900101000000999991"


def tlv(tag, *values):
    value = b"".join(values)
    length = bytes([len(value)]) if len(value) < 128 else b"\x82" + len(value).to_bytes(2)
    return tag.to_bytes(1 + (tag > 0xFF)) + length + value


def select(modem, aid):
    return modem.send(b"\x00\xa4\x04\x0c" + lv(bytes.fromhex(aid)))


def euicc(modem=None):
    return select((modem or Modem().boot()).open_channel(2), ISD_R)


def call(modem, request, answer=b"", size=255):
    blocks = [request[at : at + size] for at in range(0, len(request), size)]
    for number, block in enumerate(blocks):
        last = number == len(blocks) - 1
        modem.send(bytes([0x80, 0xE2, 0x91 if last else 0x11, number]) + lv(block), (answer if last else b"") + OK)
    return modem


def last(modem, **settings):
    record = records_of(modem, **settings)[-1]
    assert record["problem"] is None
    return record


def entry(iccid, state):
    return tlv(0xE3, tlv(0x5A, swapped(iccid)), tlv(0x9F70, bytes([state])), tlv(0x91, b"Test"), tlv(0x95, b"\2"))


def enable(modem, result):
    return call(
        modem,
        tlv(0xBF31, tlv(0xA0, tlv(0x5A, swapped(ICCID))), tlv(0x81, b"\0")),
        tlv(0xBF31, tlv(0x80, bytes([result]))),
    )


def test_the_profile_list():
    record = last(call(euicc(), tlv(0xBF2D), tlv(0xBF2D, tlv(0xA0, entry(ICCID, 0), entry(ICCID[:-1] + "2", 1)))))
    assert (record["app"], record["procedure"]) == ("ISD-R", "euicc.profile-list")
    fields = record["fields"]
    assert (fields["euicc.function"], fields["euicc.result"]) == ("GetProfilesInfo", "ok")
    assert (fields["euicc.iccid"][0], fields["euicc.profile_state"]) == (ICCID, [0, 1])


def test_information_and_notifications():
    info = tlv(0xBF22, tlv(0x82, b"\2\2\1"), tlv(0x84, tlv(0x82, b"\1\0\0")), tlv(0x85, b"\x04\x60"))
    fields = last(call(euicc(), tlv(0xBF22), info))["fields"]
    assert (fields["euicc.version"], fields["euicc.free_memory"]) == ("2.2.1", 65536)
    assert fields["euicc.applications_supported"] == "USIM, ISIM"
    pending = tlv(0xBF2F, tlv(0x80, b"\7"), tlv(0x81, b"\x06\x40"), tlv(0x0C, b"smdp.example.org"))
    fields = last(call(euicc(), tlv(0xBF28), tlv(0xBF28, tlv(0xA0, pending))))["fields"]
    assert (fields["euicc.notification"], fields["euicc.operation"]) == (7, "enable")


@pytest.mark.parametrize("size", [255, 7, 100])
def test_a_chain_is_joined_and_the_matching_id_masked_in_every_block(size):
    signed = tlv(0x30, tlv(0x80, b"\1"), tlv(0x83, b"smdp.example.org"))
    request = tlv(
        0xBF38, signed, tlv(0x30, tlv(0x30, bytes(300))), tlv(0xA0, tlv(0x80, b"\xc7" * 20)), tlv(0x04, bytes(20))
    )
    modem = call(euicc(), request, tlv(0xBF38, tlv(0xA1, tlv(0x80, b"\1"), tlv(0x02, b"\7"))), size)
    fields = last(modem)["fields"]
    assert (fields["euicc.function"], fields["euicc.server"]) == ("AuthenticateServer", "smdp.example.org")
    assert fields["euicc.result"] == "unknown issuer key"
    blocks = [each for each in records_of(modem) if each["command"] == "STORE DATA"]
    assert {each["procedure"] for each in blocks} == {"euicc.download"}
    assert "c7" not in json.dumps(blocks)


def test_a_chain_with_a_missing_block_is_not_decoded():
    modem = euicc().send("80e2110002bf2d").send("80e291020100")
    assert "euicc.function" not in last(modem)["fields"]


def test_the_packages_segments_and_its_result():
    modem = call(euicc(), bytes.fromhex("bf36820400") + tlv(0xBF23, bytes(8)))
    call(call(modem, tlv(0xA0, tlv(0x87, bytes(24)))), bytes.fromhex("a3820300"))
    failure = tlv(0xA2, tlv(0xA1, tlv(0x80, b"\5"), tlv(0x81, b"\x0a")))
    records = records_of(call(modem, tlv(0x86, bytes(40)), tlv(0xBF37, tlv(0xBF27, failure))))[-4:]
    assert [each["fields"]["euicc.step"] for each in records] == [0, 1, 5, 5]
    assert {each["fields"]["euicc.function"] for each in records} == {"LoadBoundProfilePackage"}
    assert (records[3]["fields"]["euicc.result"], records[3]["fields"]["euicc.failed_step"]) == ("not enough memory", 5)


def test_a_function_is_known_by_its_tag_where_the_selection_is_not_shown():
    assert last(enable(Modem().on(1), 1))["fields"]["euicc.result"] == "no such profile"


def test_a_procedures_outcome_is_the_functions_result():
    assert [last_outcome(enable(euicc(), result)) for result in (0, 3)] == ["completed", "failed"]
    assert last_outcome(call(euicc(), tlv(0xBF2E), tlv(0xBF2E, tlv(0x80, bytes(16))))) == "incomplete"


def test_other_stored_data_may_be_keys():
    assert last(call(select(Modem().reset(), "a000000151000000"), b"\x8f\x01\x10" + bytes(16)))["data"] == "**" * 19


@pytest.mark.parametrize(("result", "rules"), [(0, []), (3, ["auth-replay-accepted"])])
def test_only_a_successful_switch_starts_a_new_card(result, rules):
    modem = enable(euicc(Modem().boot().authenticate()), result)
    assert [each.rule for each in findings_of(modem.boot().authenticate(), "auth-*")] == rules


@pytest.mark.parametrize(
    ("aid", "name"),
    [
        ("a0000005591010ffffffff8900000200", "ECASD"),
        ("a0000005591010ffffffff8900001100", "ISD-P"),
        ("a00000015141434c00", "ARA-M"),
        ("a0000003431002ff86ff0389ffffffff", "CSIM"),
        (profile.AIDS["ISIM"].hex(), "ISIM"),
    ],
)
def test_well_known_applications(aid, name):
    assert last(select(Modem().boot(), aid))["app"] == name


def answered(tag, *answer, request=b""):
    return call(euicc(), tlv(tag, request), tlv(tag, *answer))


def code(tag, number):
    return tlv(tag, bytes([number]))


@pytest.mark.parametrize(
    ("tag", "answer", "identifier", "words"),
    [
        (0xBF38, tlv(0xA1, code(0x02, 3)), "unsupportedCurve", "unsupported curve"),
        (0xBF38, tlv(0xA1, code(0x02, 4)), "noSessionContext", "no session"),
        (0xBF38, tlv(0xA1, code(0x02, 5)), "invalidOid", "invalid OID"),
        (0xBF21, tlv(0xA1, code(0x02, 5)), "invalidTransactionId", "wrong transaction id"),
        (0xBF31, code(0x80, 5), "catBusy", "the toolkit is busy"),
        (0xBF31, code(0x80, 10), "noEsimPortAvailable", "no eSIM port is free"),
        (0xBF31, code(0x80, 99), "unknown-99", "error 99"),
        (0xBF2D, code(0x81, 11), "profileChangeOngoing", "a profile switch is under way"),
        (0xBF35, code(0x81, 2), "invalidCRLFormat", "malformed revocation list"),
        (0xBF57, code(0x81, 2), "associatedEimAlreadyExists", "the eUICC already has an eIM"),
        (0xBF58, code(0x02, 1), "rollbackNotAllowed", "rollback not allowed"),
        (0xBF58, code(0x80, 1), "rollbackNotAllowed", "rollback not allowed"),
        (0xBF5D, code(0x80, 6), "fallbackNotAvailable", "no fallback profile is set"),
        (0xBF51, tlv(0xA1, tlv(0x30, code(0x02, 4))), "replayError", "the package's counter was used before"),
        (0xBF51, tlv(0xA2, tlv(0x80, b"eim")), "euiccPackageErrorUnsigned", "the eUICC could not verify the package"),
    ],
)
def test_a_failure_has_the_specifications_identifier_and_our_words(tag, answer, identifier, words):
    modem = answered(tag, answer)
    fields = last(modem)["fields"]
    assert (fields["euicc.result_name"], fields["euicc.result"]) == (identifier, words)
    assert last_outcome(modem) == "failed"


def starts_a_new_card(request, answer):
    modem = call(euicc(Modem().boot().authenticate()), request, answer)
    return not findings_of(modem.boot().authenticate(), "auth-*")


@pytest.mark.parametrize(
    ("tag", "result_tag", "name"),
    [
        (0xBF58, 0x02, "ProfileRollback"),
        (0xBF5A, 0x80, "ImmediateEnable"),
        (0xBF5B, 0x80, "EnableEmergencyProfile"),
        (0xBF5C, 0x80, "DisableEmergencyProfile"),
        (0xBF5D, 0x80, "ExecuteFallbackMechanism"),
        (0xBF5E, 0x80, "ReturnFromFallback"),
        (0xBF64, 0x80, "eUICCMemoryReset"),
    ],
)
def test_the_switches_of_an_iot_euicc(tag, result_tag, name):
    assert last(answered(tag, code(result_tag, 0)))["fields"]["euicc.function"] == name
    assert [starts_a_new_card(tlv(tag), tlv(tag, code(result_tag, each))) for each in (0, 5)] == [True, False]


def package(*operation_tags):
    operations = (tlv(tag, tlv(0x5A, swapped(ICCID))) for tag in operation_tags)
    return tlv(0xBF51, tlv(0x30, tlv(0x80, b"eim.example.org"), tlv(0xA0, *operations)))


def package_result(*results):
    return tlv(0xBF51, tlv(0xA0, tlv(0x30, code(0x83, 1), tlv(0x30, *results))))


def test_a_package_fails_with_any_of_its_operations():
    modem = call(euicc(), package(0xA4, 0xA5), package_result(code(0x84, 0), code(0x85, 3)))
    fields = last(modem)["fields"]
    assert fields["euicc.remote_operation"] == ["disable", "delete"] * 2
    assert (fields["euicc.result_name"], last_outcome(modem)) == (["ok", "disallowedByPolicy"], "failed")


def test_a_stored_result_does_not_fail_the_function_that_fetches_it():
    assert last_outcome(answered(0xBF2B, tlv(0xA2, package_result(code(0x83, 1))))) == "completed"


@pytest.mark.parametrize(
    ("operation", "answer", "switched"),
    [
        (0xA3, package_result(code(0x83, 0)), True),
        (0xA3, package_result(code(0x83, 1)), False),
        (0xA3, tlv(0xBF51, tlv(0xA2)), False),
        (0xA3, b"", True),
        (0xA5, package_result(code(0x85, 0)), False),
    ],
)
def test_a_package_switches_the_profile_by_its_operations(operation, answer, switched):
    assert starts_a_new_card(package(operation), answer) == switched


def test_the_metadata_and_the_element_that_failed():
    metadata = tlv(0x88, tlv(0xBF25, tlv(0x5A, swapped(ICCID)), tlv(0x91, b"Test")), bytes(8))
    assert last(call(euicc(), metadata))["fields"]["euicc.iccid"] == ICCID
    report = tlv(0x30, tlv(0xA0, tlv(0x30, code(0x80, 4), code(0x81, 18))))
    failure = tlv(0xA2, tlv(0xA1, code(0x80, 5), code(0x81, 12), tlv(0x82, report)))
    fields = last(call(euicc(), tlv(0x86, bytes(9)), tlv(0xBF37, tlv(0xBF27, failure))))["fields"]
    assert (fields["euicc.element_status"], fields["euicc.element"]) == (4, 18)
    assert fields["euicc.element_results"] == report.hex()


def test_the_activation_code_of_a_device_change_is_masked():
    change = tlv(0xA0, tlv(0x80, b"\xc7" * 9))
    record = last(answered(0xBF4B, change, request=tlv(0x30, code(0x80, 1), tlv(0xA1, change))))
    assert record["fields"]["euicc.function"] == "VerifyDeviceChange"
    assert "c7" not in json.dumps(record)


@pytest.mark.parametrize(
    ("data", "step"),
    [
        (tlv(0xA0, tlv(0x87, bytes(24))), 1),
        (bytes.fromhex("a140"), 2),
        (tlv(0x88, tlv(0xBF25), bytes(8)), 2),
        (bytes.fromhex("a3823000"), 5),
        (tlv(0x86, bytes(1016)), 5),
        (tlv(0x86, bytes(16)), None),
        (tlv(0xA0, tlv(0x80, bytes(16))), None),
    ],
    ids=lambda each: each[:4].hex() if isinstance(each, bytes) else None,
)
def test_a_segment_is_known_by_its_shape_where_the_selection_is_not_shown(data, step):
    records = records_of(call(Modem().on(1), data))
    assert records[-1]["fields"].get("euicc.step") == step
    assert {each["procedure"] for each in records} == {"gp.store-data" if step is None else "euicc.download"}
