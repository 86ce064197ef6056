import pytest

from blending.methods import METHODS


@pytest.fixture
def inputs(small):
    return ["--radials", small / "radials", "--model", small / "model.nc"]


def rows_of(result):
    (comparison,) = result["comparisons"]
    return {row["name"]: row for row in comparison["rows"]}


def test_every_method_stands_beside_the_baselines(seablend, inputs):
    rows = rows_of(seablend.json("compare", *inputs, "--withhold", "random"))
    assert rows.keys() == {*METHODS, "first guess", "cell mean", "persistence"}
    assert [row.get("verdict") for row in rows.values()].count("best") == 1
    assert rows["etkf"]["rms"]["high"] < rows["first guess"]["rms"]["low"]


def test_the_tables_say_what_the_json_says(seablend, inputs):
    options = ["compare", *inputs, "--methods", "etkf", "--rep-error", "0.05", "--withhold"]
    etkf = rows_of(seablend.json(*options, "site"))["etkf"]
    assert etkf["settings"]["rep_error"] == 0.05
    code, output, _ = seablend(*options, "all")
    *_, site, overview = (line for line in output.splitlines() if line.startswith("| ETKF"))
    assert code == 0
    assert f" {etkf['rms']['value']:.4f} ±" in site
    assert overview.endswith(f" {etkf['rms']['value']:.4f} |")
    assert "Cell mean: Nothing is left of those cells." in output


def test_the_winner_of_a_search_is_written_as_an_experiment(seablend, inputs, tmp_path):
    winner = tmp_path / "winner.toml"
    tuned = seablend.json("tune", *inputs, "--rep-error", 5, "--runs", 6, "--output", winner)
    assert len(tuned["search"]) == 6
    assert tuned["changed"]["rep_error"] < 1
    assert tuned["desroziers"]["WEST"]["observation"] == pytest.approx(0.03, rel=0.3)
    again = rows_of(seablend.json("compare", winner, "--methods", "etkf"))["etkf"]
    assert again["rms"] == pytest.approx(tuned["test"]["after"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("compare --withhold most", "scheme must be one of outage, patch, random, site"),
        ("compare --site NORTH", "There is no site 'NORTH'"),
        ("compare --withhold site --sites WEST", "needs a second one"),
        ("compare --methods etkf,kriging", "There is no method 'kriging'"),
        ("compare --methods nudging --members 5", "The settings are for etkf"),
        ("compare --rep-error best", "would see the withheld radials"),
        ("tune --runs 1", "runs must be a whole number from 2"),
        ("tune --vary colour", "ETKF has no setting 'colour'"),
        ("tune --output winner.nc", "ends in .toml"),
    ],
)
def test_bad_options_are_refused(seablend, inputs, arguments, cause):
    assert cause in seablend.refusal(*arguments.split(), *inputs)
