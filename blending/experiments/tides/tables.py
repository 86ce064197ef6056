"""The twin's results as rows of text, of which the first is the header."""

from collections.abc import Mapping

from blending.experiments.tides.study import PERIODS, Study, TideRun
from blending.ocean.twins.german_bight import GAUGES
from blending.reports.text import number
from blending.scores.metrics import phase_lag

Rows = list[list[str]]


def error_table(runs: Mapping[str, TideRun]) -> Rows:
    scores = [run.scores for run in runs.values()]
    rows = [["RMS error", *(name.capitalize() for name in runs)]]
    for period in PERIODS:
        label = f"Currents, {period}"
        rows.append([f"{label} (m/s)", *(number(one.currents[period], ".3f") for one in scores)])
        rows.append(
            [f"{label}, M2 (m/s)", *(number(one.currents_m2[period], ".3f") for one in scores)]
        )
    return [*rows, ["Altimetric M2 (m)", *(number(one.altimetry, ".3f") for one in scores)]]


def gauge_table(study: Study, runs: Mapping[str, TideRun]) -> Rows:
    """The paper's Table 1."""
    rows = [
        ["M2: amplitude, phase, RMS", *GAUGES],
        ["Gauge", *map(harmonic, study.observed.gauges[0])],
    ]
    for name, run in runs.items():
        pairs = zip(run.gauges, run.scores.gauges.values(), strict=True)
        rows.append([name.capitalize(), *(f"{harmonic(m2)}, {rms:.3f} m" for m2, rms in pairs)])
    return rows


def harmonic(amplitude: complex) -> str:
    return f"{abs(amplitude):.2f} m, {round(float(phase_lag(amplitude))) % 360}°"
