from types import SimpleNamespace

import numpy as np
import pytest

from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.experiments.forecast.cloud import for_drifters
from tests.samples import HOUR, fan, open_sea, radials_of


def test_a_clouds_spread_grows_to_what_varies_beyond_tide_and_noise():
    grid, hours, rng = open_sea(), np.arange(240)[:, None], np.random.default_rng(0)
    cells = fan((104.3, -7.7), rings=4)
    slow, tide = (
        0.1 * np.sqrt(2) * np.sin(2 * np.pi * hours / 60),
        np.cos(2 * np.pi * hours / 12.42),
    )
    velocity = 0.3 + slow + 0.8 * tide + rng.normal(0, 0.1, (240, cells[0].size))
    site = radials_of("A", (104.3, -7.7), *cells, velocity)
    start = SimpleNamespace(
        time=site.times[-1],
        given=Problem(grid, site.times, (site,)),
        removed_tide=SimpleNamespace(at=lambda times: 0),
    )
    state = np.zeros((25, 2 * grid.size))
    forecast = Currents(grid, start.time + HOUR * np.arange(25), state, state + 0.03)
    spread = for_drifters(start, forecast).spread
    assert spread[0] == pytest.approx(1.2 * 0.03)
    assert spread[-1] == pytest.approx(1.2 * 0.1, rel=0.05)
