import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from blending.io.radar.aligned import aligned_columns


def printed(rows):
    return "".join(f"{a:14.7f}{b:10.3f}{round(c):6d}\n" for a, b, c in rows)


def by_python(text):
    return np.array([[float(word) for word in line.split()] for line in text.splitlines()])


@given(st.lists(st.tuples(*[st.floats(-999, 999)] * 3), min_size=1, max_size=8))
def test_aligned_numbers_have_the_bits_that_python_gives(rows):
    text = printed(rows)
    assert aligned_columns(text, [0, 1, 2], 3).tobytes() == by_python(text).tobytes()


TABLE = printed([(-73.97, 12.5, 128), (3.25, -0.06, 0), (104.3, 999, -4)])


@settings(max_examples=400)
@given(st.integers(0, len(TABLE) - 1), st.text(" \n\t-+.,e%07é", min_size=1, max_size=2))
def test_a_changed_table_is_read_rightly_or_declined(at, insert):
    text = TABLE[:at] + insert + TABLE[at + len(insert) :]
    found = aligned_columns(text, [0, 1, 2], 3)
    assert found is None or found.tolist() == by_python(text).tolist()
