import os
import subprocess

import numpy as np
import pytest

from blending.io.tables import read_table
from tests.browser.driver import SEABLEND


def gauges(names, first=None):
    rng, lines = np.random.default_rng(0), ["time,station,lon,lat,observed_m,model_m"]
    for hour, time in enumerate(np.datetime64("2022-04-10T00:00") + 60 * np.arange(120)):
        for number, name in enumerate(names):
            level = np.sin(hour / 2 + number)
            spelled = first if first and hour == number == 0 else name
            lines.append(
                f"{time}Z,{spelled},{12 + number / 9},55,{level + rng.normal(0, 0.1)},{level}"
            )
    return "\n".join(lines)


@pytest.mark.parametrize("stray", ["Barseback.", "Barsebak"])
def test_a_stray_spelling_joins_its_station_with_a_note(stray):
    found = read_table("a.csv", gauges(["Barseback", "Barseback 2"], stray))
    assert {one.name: one.times.size for one in found.stations} == {
        "Barseback": 120,
        "Barseback 2": 120,
    }
    assert found.notes == [f"a.csv: the name {stray!r} on line 2 was taken for 'Barseback'."]


def test_a_rare_station_elsewhere_stays_apart():
    text = gauges(["Pier 1", "Drogden"]) + "\n2022-04-10T00:00Z,Pier 2,12.01,55,0.1,0.1"
    assert [one.name for one in read_table("a.csv", text).stations] == [
        "Pier 1",
        "Drogden",
        "Pier 2",
    ]


def test_a_terminal_without_a_names_letters_still_gets_the_table(tmp_path):
    (tmp_path / "a.csv").write_text(gauges(["Muë", "Klagshamn"]), "utf-8")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run([SEABLEND, "inspect", tmp_path], env=ascii_only, capture_output=True)
    assert (done.returncode, rb"Mu\xeb" in done.stdout) == (0, True), done.stderr
