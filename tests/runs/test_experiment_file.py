import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blending.errors import FileError
from blending.runs.experiment import read_experiment

CLEAN = """format = 1
radials = ["données"]
wind = ["wind.csv"]
method = "etkf"
sites = ["ABCD"]

[settings]
rep_error = 0.125
members = 20
site_rep_error = { ABCD = 0.25 }
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("experiment") / "run.toml"

    def from_content(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_experiment(path)

    return from_content


def test_wind_survives_a_round_trip(read):
    first = read(CLEAN)
    assert first.inputs.wind[0].endswith("wind.csv")
    assert first.settings["rep_error"] == 0.125
    assert read(first.to_toml()).inputs == first.inputs


def test_a_file_that_was_saved_before_calibration_keeps_the_plain_etkf(read):
    saved = read(CLEAN).to_toml()
    assert read(saved).method.calibrate
    lacking = saved.replace("calibrate = true\n", "")
    assert read(lacking).method.calibrate
    assert not read(lacking.replace("format = 2", "format = 1")).method.calibrate


TYPED = {
    "utf-16": CLEAN.encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper().replace("DONNÉES", "données").replace("WIND.CSV", "wind.csv"),
    "empty rows": CLEAN.replace("\n", "\n\n;;\n"),
    "curly quotes": CLEAN.replace('["', "[“").replace('"]', "”]").replace('"etkf"', "‘etkf’"),
    "decimal comma": CLEAN.replace("0.", "0,"),
    "title": f"Model run for March, second try\n\n{CLEAN}",
    "underlined title": f"My run\n======\n{CLEAN}",
    "code fence": f"```toml\n{CLEAN}```\n",
    "bare word": CLEAN.replace('"etkf"', "etkf"),
    "spaced key": CLEAN.replace("\nrep_error", "\nRep error"),
    "quoted numbers": CLEAN.replace("= 1", '= "1"').replace("20", '"20"'),
}


@pytest.mark.parametrize("form", TYPED)
def test_a_typed_file_gives_the_clean_files_experiment(read, form):
    assert read(TYPED[form]).to_toml() == read(CLEAN).to_toml()


def test_a_windows_path_keeps_its_backslashes(read):
    assert read(CLEAN.replace("données", r"data\2023")).inputs.radials[0].endswith(r"data\2023")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("20", "1,000"), "line 9, 1,000 is ambiguous"),
        (CLEAN + "Members = 30", "members is given twice"),
        (f"model: currents.nc\n{CLEAN}", "line 1.*key = value"),
        (CLEAN.replace("members =", "members"), "line 9.*'members 20'"),
        (CLEAN.replace("données", r"data\new"), "forward slashes"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=range(6),
)
def test_what_cannot_be_corrected_is_named(read, text, cause):
    with pytest.raises(FileError, match=cause):
        read(text)


SCRAPS = st.sampled_from([*"\"'“”[]{}=,.\\\n#~\0", "", "nan", "TRUE"]) | st.text(max_size=4)


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 8), SCRAPS), max_size=4))
def test_a_damaged_file_gives_an_experiment_or_a_file_error(read, edits):
    text = CLEAN
    for start, length, scrap in edits:
        text = text[:start] + scrap + text[start + length :]
    try:
        written = read(text).to_toml()
    except FileError:
        return
    assert read(written).to_toml() == written
