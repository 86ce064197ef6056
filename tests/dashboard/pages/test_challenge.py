import csv
import io
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import blending
from blending import SeablendError
from blending.compute.progress import quiet
from blending.core.operator import as_seen_by
from blending.methods.etkf import Etkf
from blending.methods.least_squares import LeastSquares
from blending.prepare.pipeline import Preparation
from blending.runs.experiment import Experiment
from blending.runs.inputs import Inputs
from blending.runs.run import Run
from dashboard.pages.challenge import summary
from dashboard.pages.challenge.scoreboard import Scoreboard, clean_name, entries_csv, ranked
from dashboard.pages.challenge.workshop import Workshop
from dashboard.visitor.cases import CaseLoader
from tests.browser.driver import SEABLEND

# As format 1 wrote it. It must open in every later release: never edit it.
FROZEN = """
PRAGMA application_id = 1397047618; PRAGMA user_version = 1;
CREATE TABLE entries (
    challenge TEXT NOT NULL, name TEXT NOT NULL, entered_utc TEXT NOT NULL,
    method TEXT NOT NULL, settings TEXT NOT NULL,
    rms_m_s REAL NOT NULL, unblended_rms_m_s REAL NOT NULL,
    simulated TEXT NOT NULL, seablend TEXT NOT NULL
);
INSERT INTO entries VALUES
('sunda', 'Zoë', '2026-01-05 09:00:00', 'etkf', '{"rep_error": 0.1}', 0.17, 0.24, 'true', '0.1.0'),
('sunda', '=1+1', '2026-01-05 09:01:00', 'etkf', '{"rep_error": 0.3}', 0.16, 0.24, 'true', '0.1.0'),
('sunda', 'zoË', '2026-01-05 09:02:00', 'etkf', '{"rep_error": 0.3}', 0.16, 0.24, 'true', '0.1.0');
"""


def database(path, script):
    with closing(sqlite3.connect(path)) as file:
        file.executescript(script)
    return path


@pytest.fixture(scope="module")
def case(small):
    return blending.load(radials=small / "radials", model=small / "model.nc")


@pytest.fixture
def opened(case, tmp_path, monkeypatch):
    return lambda case=case: Workshop(Run.of(case, Etkf()), Scoreboard(tmp_path / "board.sqlite"))


def test_a_scoreboard_of_format_1_opens_ranks_and_exports_names_as_text(tmp_path):
    board = Scoreboard(path := database(tmp_path / "old.sqlite", FROZEN))
    assert [(x.name, x.rms_m_s) for x in ranked(board.entries())] == [("=1+1", 0.16), ("zoË", 0.16)]
    board.add(board.entries()[0]._replace(name="Ana's"))
    printed = subprocess.run([SEABLEND, "scoreboard", path], capture_output=True, check=True)
    assert printed.stdout.decode("utf-8-sig") == entries_csv(board.entries())
    rows = list(csv.DictReader(io.StringIO(printed.stdout.decode("utf-8-sig"))))
    assert [row["name"] for row in rows] == ["Zoë", "'=1+1", "zoË", "Ana's"]
    assert (rows[0]["settings"], rows[0]["rms_m_s"]) == ('{"rep_error": 0.1}', "0.17")


def test_scores_that_agree_to_a_millimetre_per_second_share_their_place(tmp_path):
    first = Scoreboard(database(tmp_path / "old.sqlite", FROZEN)).entries()[0]
    scores = {"Al": 0.14047, "Bo": 0.14044, "Cy": 0.142}
    entries = [first._replace(name=name, rms_m_s=score) for name, score in scores.items()]
    table, _ = summary.board(entries, "", [])
    assert [row[:2] for row in table.rows] == [["1 (tie)", "Bo"], ["1 (tie)", "Al"], [3, "Cy"]]
    assert "On Sunda, Bo and Al tie for the lead" in summary.sentence(entries, None, "Sunda")
    assert "Al ties for number 1 of 3" in summary.sentence(entries, entries[0], "Sunda")


def test_distrusting_the_noisy_radar_beats_the_defaults_by_a_tenth(tmp_path):
    board = Scoreboard(database(tmp_path / "old.sqlite", FROZEN))
    workshop = Workshop(Run.of(blending.load("challenge"), Etkf()), board)
    assert (workshop.entries, workshop.other_cases) == ([], ["sunda"])
    defaults = workshop.enter("Al", Etkf(), quiet)
    tuned = workshop.enter("Bo", Etkf(site_rep_error={"MLML": 1.0}), quiet)
    assert tuned.rms_m_s < 0.9 * defaults.rms_m_s

    workshop.check_case(workshop.loader.prepared(Preparation(mad_limit=9)))
    with pytest.raises(SeablendError, match=r"shows Monterey Bay .* scored on Tuning challenge"):
        workshop.check_case(CaseLoader(Experiment.of(Inputs("monterey"), "etkf", None, {})))


def test_other_files_are_refused_and_left_as_they_are(tmp_path):
    (tmp_path / "text").write_text("some notes, of no use as a database")
    for path, why in (
        (tmp_path / "text", "cannot serve as a scoreboard"),
        (database(tmp_path / "other", "CREATE TABLE cats (name)"), "no scoreboard"),
        (database(tmp_path / "later", FROZEN + "PRAGMA user_version = 2"), "its format is 2"),
    ):
        before = path.read_bytes()
        with pytest.raises(SeablendError, match=f"{path.name}: .*{why}"):
            Scoreboard(path)
        assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["", " \t", "x" * 31, "a\0b", "a\u202eb", "\u200d"])
def test_a_name_must_be_short_and_printable(name):
    with pytest.raises(SeablendError, match="Give a name"):
        clean_name(name)


def test_an_entry_is_scored_on_hours_that_no_page_is_given(opened, case):
    workshop, method = opened(), Etkf(rep_error=0.3, calibrate=False)
    for loader in (
        workshop.loader,
        workshop.loader.prepared(case.preparation.changed(mad_limit=9)),
    ):
        shown = loader.run(quiet).case
        assert np.array_equal(shown.times, case.times[:10])
        assert max(site.times.max() for site in shown.raw_data.radials) == case.times[9]

    problem, hidden = case.problem, np.array([10, 11])
    errors = [
        as_seen_by(scored, problem.grid, method.analyse(problem.only([given.site]), hidden).state)
        - scored.velocity[hidden]
        for given, scored in (problem.radials, problem.radials[::-1])
    ]
    entry = workshop.enter("  Ada   L ", method, quiet)
    assert entry.name == "Ada L"
    assert entry.rms_m_s == pytest.approx(np.sqrt(np.nanmean(np.hstack(errors) ** 2)), rel=1e-3)
    assert entry.rms_m_s < entry.unblended_rms_m_s


def test_entries_are_rationed_survive_a_restart_and_stay_with_their_data(opened, case):
    workshop = opened()
    for error in range(10):
        workshop.enter("Ada", Etkf(rep_error=error), quiet)
    with pytest.raises(SeablendError, match="cannot be scored"):
        workshop.enter("Bo", LeastSquares(), quiet)
    with pytest.raises(SeablendError, match="the model has 20"):
        workshop.enter("Bo", Etkf(members=21), quiet)

    restarted = opened()
    assert restarted.entries == workshop.entries
    assert len(restarted.entries) == 10
    with pytest.raises(SeablendError, match="ADA has used all 10"):
        restarted.enter("ADA", Etkf(), quiet)
    assert opened(replace(case, preparation=case.preparation.changed(mad_limit=9))).entries == []
