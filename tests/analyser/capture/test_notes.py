import json

import pytest

from apduscope.capture.notes import note_text


@pytest.mark.parametrize("end", [0.0, 1.5, -2.25, 1e-07, 1e22, 123456.123456789, 3, None, float("inf")])
def test_a_note_of_the_end_time_is_json(end):
    assert note_text({"end_time": end}) == json.dumps({"end_time": end}, separators=(",", ":"))
