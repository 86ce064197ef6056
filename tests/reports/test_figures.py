from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import blending
from blending.drawing.printing import degrees
from blending.methods import METHODS
from blending.reports import write_output
from blending.runs.run import Run
from tests.samples import HOUR, SILENT_HOUR, random_problem

NAME = r"$\no$ <b>&"


@pytest.fixture(scope="module")
def case(small):
    return blending.load(radials=small / "radials", model=small / "model.nc")


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    """Writes an SVG, and checks that nothing is cut off, and gives its figure and its words."""
    saved, save = [], Figure.savefig

    def remember(figure, *arguments, **options):
        save(figure, *arguments, **options)
        inked, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
        assert min(inked.x0, inked.y0, width - inked.x1, height - inked.y1) > 0, "cut off"
        saved.append(figure)

    def draw(case, sites=None, method="etkf", **options):
        write_output(Run.of(case, METHODS[method](), sites), tmp_path / "a.svg", **options)
        texts = ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")
        return saved.pop(), [text.text for text in texts]

    monkeypatch.setattr(Figure, "savefig", remember)
    return draw


def test_a_north_east_current_points_north_east_on_a_map_of_true_shape(case, drawn):
    figure, words = drawn(case, hour=0, figure="currents")
    model = figure.axes[0]
    np.testing.assert_allclose(model.collections[0].get_array(), np.hypot(0.3, 0.3), atol=1e-6)
    tail, tip = model.transData.transform(model.lines[0].get_xydata()[:2])
    assert np.degrees(np.arctan2(*(tip - tail))) == pytest.approx(45, abs=0.2)
    (x0, y0), (x1, y1) = model.transData.transform([(104.5, -7.5), (104.6, -7.4)])
    assert (x1 - x0) / (y1 - y0) == pytest.approx(np.cos(np.radians(7.5)), abs=1e-3)
    assert {"(a) Model (m/s)", "7.6°S", "Surface current, 2020-03-01 00:00 UTC"} <= set(words)
    assert not any("imulated" in word for word in words)


def test_radial_cells_lie_where_they_were_measured(case, drawn):
    figure, _ = drawn(case, hour=2, site="west", figure="radials")
    cells, record = figure.axes[0].collections[0], case.problem.site("WEST")
    centres = cells.get_coordinates().reshape(2, -1, 2, 2).mean(axis=(0, 2))
    np.testing.assert_allclose(centres, np.c_[record.lon, record.lat], atol=2e-3)
    np.testing.assert_array_equal(cells.get_array().filled(np.nan).ravel()[::2], record.velocity[2])


def test_totals_are_drawn_as_components_and_have_no_radar(case, drawn):
    west, east = case.problem.radials
    pairs = west.at_cells(np.tile(np.arange(20), 2))
    velocity = np.broadcast_to(np.repeat([0.3, -0.4], 20), pairs.velocity.shape)
    totals = replace(pairs, heading=np.repeat([90.0, 0.0], 20), velocity=velocity, totals=True)
    mixed = replace(case, problem=replace(case.problem, radials=(totals, east)))
    figure, words = drawn(mixed, site=west.site, figure="radials")
    np.testing.assert_allclose(figure.axes[0].collections[0].get_array().compressed(), velocity[0])
    assert (west.site in words, east.site in words) == (False, True)


def test_the_overview_fits_a_page_and_keeps_names_as_text(case, drawn):
    names = {"WEST": NAME, "EAST": "_a very long name\x01" * 9}
    odd = replace(case, raw_data=replace(case.raw_data, site_names=names, simulated=True))
    figure, words = drawn(odd, site="WEST")
    assert all(25.4 * figure.get_size_inches() < (180.001, 240))
    assert NAME in words
    assert any(word.startswith("Simulated data.") for word in words)
    assert [word[1] for word in words if word.startswith("(")] == list("abcdefghijk")


def test_the_sweep_chart_holds_the_sweep(case, drawn):
    figure, _ = drawn(case, site="EAST", figure="sweep")
    *_, from_west = figure.axes[0].lines
    np.testing.assert_array_equal(
        from_west.get_ydata(), blending.sweep(case).curves["WEST", "EAST"]
    )
    assert figure.axes[0].get_legend().texts[-1].get_text() == "From WEST"


def test_an_empty_panel_says_why(case, drawn):
    _, words = drawn(case, [], hour=SILENT_HOUR)
    said = " ".join(words)
    for why in ("EAST has no data at this time", "EAST is not blended", "No site is blended"):
        assert why in said


def test_png_and_pdf_are_as_journals_ask(case, tmp_path):
    for name in ("a.png", "a.pdf"):
        blending.blend(case).save(tmp_path / name, figure="rms-time")
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.info["dpi"][0] > 300
        assert "figure format 1" in picture.info["Software"]
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)


@pytest.mark.parametrize(
    ("value", "label"), [(180.5, "179.5°W"), (180, "180.0°"), (-1e-17, "0.0°"), (3.2, "3.2°E")]
)
def test_longitudes_are_labelled_across_the_date_line(value, label):
    assert degrees("EW", 1, value) == label


def test_a_stray_early_time_is_counted_and_does_not_squeeze_the_record(case, drawn):
    problem = random_problem(0, hours=60)
    times = np.r_[problem.times[:1] - 400 * HOUR, problem.times[1:]]
    figure, words = drawn(replace(case, problem=replace(problem, times=times)), figure="rms-time")
    assert np.ptp(figure.axes[0].get_xlim()) < 3
    assert any(word.endswith("in time (1 off the axis)") for word in words)


def test_long_names_of_neighbouring_sites_do_not_overlap(case, drawn):
    names = {"WEST": "Western Cape", "EAST": "Eastern Island"}
    figure, _ = drawn(
        replace(case, raw_data=replace(case.raw_data, site_names=names)), figure="radials"
    )
    west, east = (text.get_window_extent() for text in figure.axes[0].texts)
    assert not west.overlaps(east)
