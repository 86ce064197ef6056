import pytest

from blending.io.files.units import length_factor, speed_factor


@pytest.mark.parametrize(
    ("units", "length", "speed"),
    [
        ("m s-1", None, 1),
        ("m.s^-1", None, 1),
        ("m s**-1", None, 1),
        ("Meters/Second", None, 1),
        ("centimetre second-1", None, 0.01),
        ("mm per sec", None, 0.001),
        ("metres", 1, None),
        ("cm", 0.01, None),
        ("100  km", 1e5, None),
        ("0.1 m", None, None),
        ("m2 s-1", None, None),
        ("m s-2", None, None),
        ("m/h", None, None),
        (None, None, None),
    ],
)
def test_units_are_told_apart_and_scaled(units, length, speed):
    assert (length_factor(units), speed_factor(units)) == (length, speed)
