from urllib.parse import parse_qsl

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blending.methods import METHODS
from blending.methods.etkf import Etkf
from blending.prepare.pipeline import Preparation
from dashboard.pages.blend.choices import Blending, View
from dashboard.pages.compare.choices import Runs
from dashboard.visitor.link import Link, settings_from, texts_of

# As version 1 wrote it. It must keep its meaning: never edit it, or what is expected of it.
FROZEN = (
    "?v=1&page=Blend&case=sunda&case.detide=off&lesson=ensemble&step=2&blend.run.sites=ANYR"
    "&blend.view.maps=RMS+map&blend.view.hour=7&blend.etkf.members=30"
    "&blend.etkf.site_rep_error=%7B%22ANYR%22:0.3%7D&blend.nudging.nudging_time=none"
)


def read(query, faults):
    return Link.read(parse_qsl(query[1:], keep_blank_values=True), faults)


def test_a_link_of_version_1_keeps_its_meaning_and_so_do_the_defaults_that_it_leaves_out():
    faults = []
    link = read(FROZEN, faults)
    assert (link.page, link.case, link.lesson, link.step) == ("Blend", "sunda", "ensemble", "2")
    kinds = {"run": Blending, "view": View, **METHODS}
    chosen = {
        group: settings_from(kinds[group], texts, faults).values()
        for group, texts in link.choices["blend"].items()
    }
    expected = {
        "run": {"method": "etkf", "sites": "ANYR"},
        "view": {"maps": "RMS map", "site": "", "hour": 7},
        "etkf": {"rep_error": 0.15, "site_rep_error": {"ANYR": 0.3}, "members": 30}
        | {"inflation": 1, "localisation": None, "error_factor": 1, "seed": 0},
        "nudging": {"nudging_time": None},
    }
    assert {x: {key: chosen[x][key] for key in expected[x]} for x in expected} == expected
    assert settings_from(Preparation, link.preparation, faults).detide == "off"
    assert faults == []


def test_a_link_of_version_1_keeps_the_plain_etkf_and_a_new_one_does_not():
    pins = '{"pin A": ["etkf", {}], "pin B": ["etkf", {"members": 9}], "pin C": ["nudging", {}]}'
    old = read(f"?v=1&page=Blend&compare.runs.pins={pins}", [])
    for page in ("blend", "compare"):
        assert not settings_from(Etkf, old.choices[page]["etkf"], []).calibrate
    pinned = settings_from(Runs, old.choices["compare"]["runs"], []).pinned()
    expected = (
        Etkf(calibrate=False),
        Etkf(calibrate=False, members=9),
        METHODS["nudging"](rotation=True),
    )
    assert [method.key for method in pinned.values()] == [method.key for method in expected]
    assert read(Link("Blend").query(), []).choices == {}


def test_older_links_to_the_ocean_model_open_the_galway_page():
    for start in ("?v=2", "?v=3&forecast.run.source=ocean+model"):
        link = read(f"{start}&page=Forecast&forecast.nudging.t_a=300", [])
        assert (link.page, link.choices["galway"]) == ("Galway", {"nudging": {"t_a": "300"}})
    assert read("?v=3&page=Forecast&forecast.nudging.t_a=300", []).page == "Forecast"


@given(
    st.floats(0, 10),
    st.dictionaries(st.text().map(str.strip), st.floats(0, 10), max_size=3),
    st.none() | st.integers(2, 10**6),
    st.text(),
)
def test_settings_come_back_from_a_link_exactly(error, per_site, members, text):
    groups = {
        "etkf": Etkf().changed(rep_error=error, site_rep_error=per_site, members=members),
        "run": Blending(sites=text),
    }
    query = Link(choices={"blend": {x: texts_of(one) for x, one in groups.items()}}).query()
    faults = []
    texts = read(query, faults).choices.get("blend", {})
    for group, settings in groups.items():
        back = settings_from(type(settings), texts.get(group, {}), faults)
        assert (back.values(), faults) == (settings.values(), [])


@pytest.mark.parametrize(
    ("key", "text", "said"),
    [
        ("members", "99999999", "members must be a whole number from 2 to 1000000"),
        ("rep_error", "nan", "rep_error must be a number from 0 to 10"),
        ("site_rep_error", "[" * 5000, "cannot be read"),
        ("site_rep_error", '{"A": 11}', "SITE=VALUE pairs"),
        ("site_rep_error", "[[1, 1]]", "SITE=VALUE pairs"),
        ("radials", "/some/folder", "There is no setting 'radials'"),
    ],
)
def test_a_bad_setting_keeps_its_default_is_explained_and_spares_the_rest(key, text, said):
    faults = []
    settings = settings_from(Etkf, {key: text, "inflation": "2"}, faults)
    assert settings.values() == Etkf(inflation=2).values()
    assert len(faults) == 1
    assert said in faults[0]
    assert len(faults[0]) <= 160


def test_a_later_version_is_not_guessed_at():
    faults = []
    assert read("?v=5&page=Data", faults) == Link()
    assert faults == ["Its version is '5', and this Seablend reads up to 4."]
