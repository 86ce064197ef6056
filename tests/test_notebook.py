from unittest.mock import patch

import pytest

from blending.drawing import printing
from tests.notebooks import FOLDER, code_cells, run


@pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.glob("*.ipynb")))
def test_a_notebook_is_stored_without_outputs(name):
    assert not any(cell["outputs"] or cell["execution_count"] for cell in code_cells(name))


def test_the_notebook_runs_and_its_claims_hold(capsys):
    with patch.object(printing, "as_figure", wraps=printing.as_figure) as drawing:
        names = run("blending.ipynb")
    assert drawing.call_count == 3
    left_out = names["two"].scores.set_index("scored_at").loc["MLML"]
    assert left_out.validation == "independent"
    assert left_out.blended_rms < left_out.model_rms
    assert names["sweep"].to_xarray().sel(scored_at="SCRZ").argmin(...)["rep_error"] == 0
    assert names["sweep"].best["SCRZ"] > 0
    assert len(names["saved"]) == 3
    assert all(names["saved"].values())
    assert "rep_error must be a number from 0" in capsys.readouterr().out


def test_the_notebook_of_ones_own_method_beats_the_model():
    ranking = run("own_method.ipynb")["ranking"]
    assert ranking.rms["oi"] < ranking.rms["first guess"]
