import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blending.core.radials import Radials
from blending.errors import FileError
from blending.io.files.text import decode
from blending.io.radar.lluv import read_lluv
from blending.io.radar.radial_map import assemble
from tests.samples import HOUR, START, fan, lluv

ROWS = [(104.3, -7.6, 12.5, 180), (104.4, -7.7, -40, 270)]
CLEAN = lluv(ROWS, header='%Manufacturer: Café: "x"\n')


def read(text):
    return read_lluv("sample.ruv", text)


def test_columns_are_found_by_name_and_converted_to_si():
    radial = read(lluv([(-7.6, 104.3, 180, 0, 12.5)], "LATD LOND HEAD SPRC VELO"))
    assert (radial.site, radial.origin, str(radial.time)) == (
        "TEST",
        (104.3, -7.7),
        "2020-03-01T00:00:00",
    )
    assert np.concatenate([radial.lon, radial.lat, radial.velocity, radial.heading]).tolist() == [
        104.3,
        -7.6,
        0.125,
        180,
    ]


def test_a_missing_heading_points_from_the_cell_to_the_site():
    assert read(lluv([row[:3] for row in ROWS], "LOND LATD VELO")).heading == pytest.approx(
        [180, 270], abs=0.01
    )


def test_time_zone_and_units_are_applied():
    radial = read(
        lluv(ROWS, header='%TimeZone: "Pacific Standard" -8.000 0\n%UVUnits: "m/s" 1.0\n')
    )
    assert (str(radial.time), radial.velocity[0]) == ("2020-03-01T08:00:00", 12.5)


def test_unknown_quality_keeps_the_velocity():
    qualities = [(3, 4), (999, 3), (1080, np.nan)]
    radial = read(lluv([(*ROWS[0], *pair) for pair in qualities], "LOND LATD VELO HEAD ESPC ETMP"))
    assert radial.error == pytest.approx([0.05, 0.03 * np.sqrt(2), np.nan], nan_ok=True)
    assert radial.velocity.tolist() == [0.125] * 3


def test_flags_are_bits_and_only_a_qartod_failure_rejects():
    flags = [(0, 1), (2, 3), (128, 1), (130, 1), (0, 4)]
    radial = read(lluv([(*ROWS[0], *pair) for pair in flags], "LOND LATD VELO HEAD VFLG PRIM"))
    assert radial.flagged.tolist() == [False, False, True, True, True]


def test_a_row_without_a_position_is_reported():
    radial = read(lluv([*ROWS, (np.nan, -7.6, 1, 0)]))
    assert radial.notes == ("1 rows without a position or a velocity were left out",)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("latin-1"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace("\n", "\r\n\r\n").encode(),
        CLEAN.replace(" ", "\t").encode(),
        CLEAN.replace(".", ",").encode(),
        CLEAN.replace(".", ",").replace(" ", ";").encode(),
        CLEAN.replace(" ", ",").encode(),
        CLEAN.lower().encode(),
        ("Radials from our site\n" + CLEAN).encode(),
        CLEAN.replace("VELO", "VELO\0").encode(),
        CLEAN.replace("HEAD", "HEAD %% four columns").replace("00\n%O", "00 %% UTC\n%O").encode(),
    ],
    ids=range(14),
)
def test_a_resaved_file_reads_the_same(data):
    radial = read(decode(data))
    assert (radial.velocity.tolist(), radial.origin, radial.time) == (
        [0.125, -0.4],
        (104.3, -7.7),
        read(CLEAN).time,
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN[: CLEAN.index("-40")], "cut short"),
        (CLEAN[:60], "cut short"),
        (CLEAN.replace(" -40", ""), "line 13 has 3 values where 4"),
        (CLEAN.replace("-40", "x"), "line 13.*'x'"),
        (CLEAN.replace("rdls", "elps"), "bistatic elliptical"),
        (CLEAN.replace("2020 03", "2020 13"), "TimeStamp"),
        (CLEAN.replace("%Origin", "%Other"), "Origin line is missing"),
        (CLEAN.replace("VELO", "VELX"), "no VELO column"),
        (lluv([]), "table is empty"),
        (CLEAN.replace("LOND", "LONX"), "no positions"),
        (lluv(ROWS, header='%TimeZone: "PST"\n'), "PST.*no offset"),
        (CLEAN + lluv(ROWS, time=START + HOUR), "several maps"),
        (lluv([(*ROWS[0][:2], 0.2, 180)] * 20), "speeds are implausible"),
        (lluv(ROWS * 10, header='%UVUnits: "m/s" 1\n'), "speeds are implausible"),
    ],
    ids=range(14),
)
def test_a_bad_file_is_named_with_the_cause(text, cause):
    with pytest.raises(FileError, match=f"sample.ruv: .*{cause}"):
        read(text)


@pytest.mark.parametrize(
    "zone", ['"CET" +1.000 0 "Europe/Paris"', "Central European 1", "+1", '"+0100" +1.000 0']
)
def test_the_offset_is_found_however_the_zone_is_named(zone):
    assert read(lluv(ROWS, header=f"%TimeZone: {zone}\n")).time == START - HOUR


@pytest.mark.parametrize(
    ("columns", "cells", "header"),
    [
        ("RNGE BEAR", [(11.06, 0), (11.03, 90)], ""),
        ("XDST YDST", [(0, 11.06), (11.03, 0)], ""),
        ("XDST YDST", [(0, 11060), (11030, 0)], '%XYUnits: "m" 1.0\n'),
        ("RNGE BEAR", [(5.972, 0), (5.956, 90)], '%XYUnits: "nmi" 1852\n'),
    ],
)
def test_positions_come_from_offsets_where_they_are_missing(columns, cells, header):
    radial = read(lluv([(*cell, 10) for cell in cells], f"{columns} VELO", header=header))
    assert [*radial.lon, *radial.lat] == pytest.approx([104.3, 104.4, -7.6, -7.7], abs=1e-4)


def test_components_stand_in_for_a_missing_radial_velocity():
    radial = read(lluv([(104.3, -7.6, 0, -12.5), (104.4, -7.7, 40, 0)], "LOND LATD VELU VELV"))
    assert radial.velocity == pytest.approx([0.125, -0.4], abs=1e-4)


def test_a_table_written_away_from_the_radar_is_turned_round():
    rows = [(104.3, -7.6, 0, -12.5, -12.5, 0), (104.4, -7.7, 40, 0, 40, 90)]
    radial = read(lluv(rows, "LOND LATD VELU VELV VELO HEAD"))
    assert radial.velocity.tolist() == [0.125, -0.4]
    assert radial.heading == pytest.approx([180, 270], abs=0.01)
    assert "does not point at" in radial.notes[0]
    assert "reversed" in radial.notes[1]


@pytest.mark.parametrize("heads", [(270, 180), (3.14, 4.71), (0, 0)], ids=["east", "rad", "zero"])
def test_a_head_in_another_convention_gives_way_to_the_positions(heads):
    radial = read(lluv([(*row[:3], head) for row, head in zip(ROWS, heads, strict=True)]))
    assert radial.heading == pytest.approx([180, 270], abs=0.01)
    assert "does not point at" in radial.notes[0]


def test_further_tables_are_added_or_mentioned():
    def table(*arguments):
        return "%TableType" + lluv(*arguments).partition("%TableType")[2]

    diagnostics = (
        "%TableType: rads rad1\n%TableColumnTypes: TIME\n%TableStart: 2\n% 1\n%TableEnd: 2\n"
    )
    more = table([(-7.7, 104.2, 90, 5)], "LATD LOND HEAD VELO")
    radial = read(CLEAN + diagnostics + more + table([(1, 2)], "LOND LATD"))
    assert (radial.lon[2], radial.velocity.tolist()) == (104.2, [0.125, -0.4, 0.05])
    assert "were added" in radial.notes[0]
    assert "left out" in radial.notes[1]


def tuv(rows, **keywords):
    text = lluv(rows, "LOND LATD VELU VELV VFLG UQAL VQAL VELO HEAD", **keywords)
    return text.replace("rdls", "tots").replace("RDL9", "TOT4")


VECTORS = [(104.3, -7.6, 30, 40, 0, 2, 999, 50, 36.9), (104.5, -7.4, -5, 0, 16, 3, 4, 5, 270)]


def test_a_total_vector_is_an_eastward_and_a_northward_row():
    totals = read(tuv(VECTORS))
    assert totals.totals
    assert totals.origin == pytest.approx((104.4, -7.5))
    assert totals.heading.tolist() == [90, 90, 0, 0]
    assert totals.velocity == pytest.approx([0.3, -0.05, 0.4, 0])
    assert totals.error == pytest.approx([0.02, 0.03, np.nan, 0.04], nan_ok=True)
    assert totals.flagged.tolist() == [False, True, False, True]


def test_totals_keep_both_components_through_assembly_and_storage():
    record, repeated = assemble([read(tuv(VECTORS)), read(tuv(VECTORS[:1], time=START + HOUR))])
    assert (repeated, record.count, record.origin) == (0, 6, pytest.approx((104.4, -7.5)))
    stored = Radials.from_arrays("TEST", record.to_arrays())
    northward = stored.at_cells(stored.heading == 0)
    assert northward.totals is True
    assert northward.velocity.ravel() == pytest.approx([0.4, 0, 0.4, np.nan], nan_ok=True)


def test_totals_across_the_date_line_are_centred_on_it():
    rows = [(lon, *VECTORS[0][1:]) for lon in (179.7, -179.9)]
    assert read(tuv(rows)).origin[0] == pytest.approx(179.9)


SAMPLES = [
    CLEAN,
    tuv(VECTORS),
    lluv([(3, 10, 5), (6, 20, -8)], "RNGE BEAR VELO", header='%XYUnits: "km" 1000\n') * 2,
    lluv(np.column_stack([*fan((104.3, -7.7), 1), np.ones((15, 2))]), "LOND LATD HEAD VELU VELV"),
]


@pytest.mark.parametrize("text", SAMPLES, ids=range(len(SAMPLES)))
@given(st.floats(0, 1), st.integers(0, 30), st.text('%:" \n.,;-0123456789eEnaif', max_size=12))
def test_any_damage_gives_finite_rows_or_the_products_error(text, where, length, insert):
    start = int(where * len(text))
    try:
        radial = read(text[:start] + insert + text[start + length :])
    except FileError:
        return
    assert np.isfinite([radial.lon, radial.lat, radial.velocity, radial.heading]).all()
