import pytest

from support import SAMPLES, run

K = "00112233445566778899aabbccddeeff"


def refusal(option, content, tmp_path):
    (tmp_path / "a.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    result = run("check", option, tmp_path / "a.toml", SAMPLES / "conforming.txt")
    assert result.exit_code == 2
    assert K[:8] not in result.stderr
    return result.stderr


@pytest.mark.parametrize("option", ["--config", "--keys"])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f'k\u00a0= "{K}"\n', "no-break space (U+00A0): replace it with a plain space"),
        (f'k = "{K}"\u202f', "narrow no-break space (U+202F)"),
        (f"k = \u201c{K}\u201d\n", "left double quotation mark (U+201C): replace it with a straight quote"),
        (f'k = "{K}\u201d\n', "right double quotation mark (U+201D)"),
        (f'k = "{K}\u201d', "right double quotation mark (U+201D)"),
        (f'\u200bk = "{K}"\n', "zero width space (U+200B): delete it"),
        (f'k \uff1d "{K}"\n', "fullwidth equals sign (U+FF1D): replace it with a plain ="),
        ("[rules.presence\u2013gap]\n", "en dash (U+2013)"),
    ],
)
def test_a_look_alike_is_named_with_its_line(option, line, cause, tmp_path):
    said = refusal(option, "# harmless\u00a0here\r\n" + line, tmp_path)
    assert "line 2 holds a" in said
    assert cause in said


@pytest.mark.parametrize(
    ("option", "content", "cause"),
    [
        ("--config", b"version\xa0= 1", "line 1 holds a no-break space"),
        ("--config", 'ignore = ["init\u2011*"]', "non-breaking hyphen"),
        ("--config", 'terminal = "tool\u00a0"', "no-break space"),
        ("--keys", f'algorithm = "xor"\nk = "\u200e{K}"', "k holds a left-to-right mark"),
        ("--keys", 'algorithm = "xor\u00a0"', "the algorithm holds a no-break space"),
    ],
)
def test_a_look_alike_is_named_in_a_value_and_in_a_windows_encoding(option, content, cause, tmp_path):
    assert cause in refusal(option, content, tmp_path)


def test_a_harmless_look_alike_is_not_blamed_for_another_mistake(tmp_path):
    assert "U+" not in refusal("--config", "terminal = tool # \u201cwhy\u201d\n", tmp_path)
