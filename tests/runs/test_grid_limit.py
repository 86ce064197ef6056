import re

import pytest

import blending


@pytest.mark.parametrize("model", [False, True])
def test_too_fine_a_grid_is_refused_with_a_spacing_that_will_do(small, model, monkeypatch):
    monkeypatch.setattr("blending.prepare.domain._MOST_CHOSEN_POINTS", 3000)
    inputs = {"radials": small / "radials", "model": small / "model.nc" if model else ()}
    with pytest.raises(blending.SeablendError, match="over the limit of 3,000") as refusal:
        blending.load(**inputs, grid_km=0.4)
    advised = float(re.search(r"Choose (\S+) km", str(refusal.value))[1])
    assert 2000 < blending.load(**inputs, grid_km=advised).problem.grid.size <= 3000
