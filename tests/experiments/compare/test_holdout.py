"""Skill on real radials that the product never saw, judged by a script that shares no code."""

import json
import subprocess
import sys

import pytest

from tests.browser.driver import SEABLEND

pytestmark = pytest.mark.real_data


def test_the_etkf_beats_each_cells_own_mean_at_cap_de_creus(real_data):
    tool = [
        sys.executable,
        real_data.parent / "tools/holdout.py",
        real_data / "cap-de-creus",
        "random",
    ]
    printed = subprocess.run(
        [*tool, "--", SEABLEND, "blend", "--method", "etkf", "--no-scores"],
        capture_output=True,
        check=True,
    )
    result = json.loads(printed.stdout)
    assert result["ratio"] <= 0.86
    assert result["covered"] > 0.99
