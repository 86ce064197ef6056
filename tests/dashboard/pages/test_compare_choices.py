import json

import pytest

from blending.errors import SeablendError
from blending.methods.etkf import Etkf
from blending.methods.nudging import Nudging
from dashboard.pages.compare.choices import Release, Runs, first_choices, pins_text


def test_choices_and_their_pins_survive_being_written_as_text():
    pinned = {"pin A": Etkf(site_rep_error={"WEST": 0.2}), "pin C": Nudging(decay_time=None)}
    choices = first_choices(Nudging(radius=3.0)) | {"runs": Runs(pins=pins_text(pinned))}
    for group in choices.values():
        assert type(group).from_values(json.loads(json.dumps(group.values()))).key == group.key
    restored = choices["runs"].pinned()
    assert {pin: x.key for pin, x in restored.items()} == {pin: x.key for pin, x in pinned.items()}


@pytest.mark.parametrize(
    "pins",
    ["", "[]", '{"pin Z": ["etkf", {}]}', '{"pin A": 3}', '{"pin A": ["etkf", {"seed": -1}]}'],
)
def test_pins_that_make_no_sense_are_refused(pins):
    with pytest.raises(SeablendError):
        Runs().changed(pins=pins)


def test_release_points_are_pairs_of_degrees():
    assert Release().changed(points="3.5, 42; -4 41.5;").positions().tolist() == [
        [3.5, 42],
        [-4, 41.5],
    ]
    for points in ("3.5", "3, 42; 4", "east, north", "3, 95", "nan, 1", "3, 42;" * 21):
        with pytest.raises(SeablendError, match=r"is no place|At most 20 drifters"):
            Release().changed(points=points)
