"""The commands and the code of the README, the tutorial and the Python guide, as they stand."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import xarray as xr

import blending
from blending import cli
from dashboard.main import build_parser

ROOT = Path(__file__).parents[1]


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def commands(text):
    lines = (shlex.split(line, comments=True) for line in text.replace("\\\n", "").splitlines())
    return [words[1:] for words in lines if words[:1] == ["seablend"]]


def follow(page):
    for language, text in blocks(page):
        if language == "python":
            exec(text, {})
        for words in commands(text) if language == "sh" else ():
            # The browser tests run `serve`, which does not return.
            assert words[0] == "serve" or cli.execute(build_parser(), words) == 0, words


@pytest.mark.filterwarnings("ignore:Tides")
def test_the_readme_leads_from_files_to_a_blend(small, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(small, tmp_path / "mine"))
    follow("README.md")
    assert xr.load_dataset("blend.nc").u.mean() == pytest.approx(0.3, abs=0.05)
    assert "independent" in Path("report.html").read_text("utf-8")


def test_the_tutorial_can_be_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("docs/tutorial.md")
    assert xr.load_dataset("blend.nc").sizes["time"] == 48
    assert all(Path(name).stat().st_size for name in ("figure.png", "noon.png"))


@pytest.mark.filterwarnings("ignore:Tides")
def test_the_guides_own_method_lowers_the_misfit(small):
    [code] = [text for _, text in blocks("docs/guides/python.md") if "register" in text]
    exec(code, {"blending": blending})
    case = blending.load(radials=small / "radials", model=small / "model.nc")
    scores = blending.blend(case, "relax").scores.query("validation == 'dependent'")
    assert (scores.blended_rms < scores.model_rms).all()


def test_every_command_in_the_manual_has_options_that_exist():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    found = [
        x for page in pages for kind, text in blocks(page) if kind == "sh" for x in commands(text)
    ]
    assert len(found) > 15
    for words in found:
        assert build_parser().parse_args(words).command
