from dataclasses import replace

import numpy as np
import pytest

from blending.runs.model_source import model_limits, subset_command
from tests import made_up_sea as sea


@pytest.mark.parametrize(
    ("days_ago", "product", "lacks"),
    [(100, "anfc_0.083deg_PT1H-m", "has no tides"), (900, "my_0.083deg_P1D-m", "only daily means")],
)
def test_the_advice_follows_the_rolling_archive_and_says_what_a_model_lacks(
    days_ago, product, lacks
):
    start = np.datetime64("today", "D") - days_ago
    sites = [replace(x, times=x.times - x.times[0] + start) for x in sea.radars(sea.eddies(1, 6))]
    assert product in subset_command(sites)
    assert f"--start-datetime {start - 30} " in subset_command(sites)
    assert lacks in model_limits(sites)
