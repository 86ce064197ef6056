"""The Gaps page's charts."""

import numpy as np

from blending.core.arrays import Floats
from blending.drawing import style
from blending.drawing.charts import TIME, Axis, Chart, Series
from blending.drawing.marks import Band, Rule
from blending.experiments.gaps.trial import GapTrial
from blending.prepare.timeline import without_strays
from blending.runs.case import Case
from dashboard.pages.gaps.maps import FILLED, PLAIN
from dashboard.pages.gaps.results import Statistics

_PLAIN_STROKE, _FILLED_STROKE = "nudged v", "tide"
_HIDDEN = Axis("Radials hidden", "%", limits=(0, 100))


def errors(trial: GapTrial, *, stale: bool) -> Chart:
    times = trial.outage.case.times
    drawn = np.isin(times, without_strays(times))
    times, loss = times[drawn], 100 * trial.outage.loss[drawn]
    if trial.score == "velocity":
        against, axis = "the truth", Axis("Error over true speed", from_zero=True)
    else:
        against, axis = "the withheld radials", Axis("Mean error", "m/s", from_zero=True)
    series = [
        Series(key, label, kind, times, one.errors[trial.score].hourly[drawn])
        for key, label, kind, one in (
            ("plain", PLAIN, _PLAIN_STROKE, trial.plain),
            ("filled", FILLED, _FILLED_STROKE, trial.filled),
        )
    ]
    values = {TIME.title: times, _HIDDEN.title: loss}
    shading = Band(
        "loss",
        times,
        0 * loss,
        loss,
        style.LAND,
        values=values,
        alpha=0.5,
        behind=True,
        on_right=True,
    )
    title = f"Error against {against}; the gaps are shaded"
    return Chart(title, TIME, axis, series, [shading], _HIDDEN, line_width=1.8, stale=stale)


def statistics(case: Case, found: Statistics) -> list[Chart]:
    """The search for the number of modes, their spectrum, and the error against range."""
    axes = [
        (Axis("Number of modes"), Axis("RMS", "m/s")),
        (Axis("Mode"), Axis("log₁₀ share of the variance")),
        (Axis("Range", "km"), Axis("Radial error", "m/s", from_zero=True)),
    ]
    if found.filling is None:
        return [Chart("Too short a record for EOFs", *pair) for pair in axes]
    search = found.filling.search
    modes = search.eofs.modes

    def shares(key: str, label: str, kind: str, spectrum: Floats) -> Series:
        share = np.where(spectrum > 0, spectrum, np.nan)[: 2 * modes + 10] / search.variance
        return Series(key, label, kind, 1 + np.arange(share.size), np.log10(share))

    curve = Series("error", "", _FILLED_STROKE, search.counts, search.errors, "circle")
    spectra = [
        shares("gappy", "With gaps", _PLAIN_STROKE, search.gappy_spectrum),
        shares("filled", "Filled", _FILLED_STROKE, search.eofs.spectrum),
    ]
    by_range = []
    for site, (km, error) in found.error_by_range.items():
        n = case.sites.index(site) % len(style.SITE_STROKES)
        by_range.append(
            Series(site, case.site_name(site), f"site {n}", km, error, style.MARKERS[n])
        )
    kept = [Rule("kept", modes)]
    return [
        Chart(f"Cross-validation error: {modes} modes kept", *axes[0], [curve], kept),
        Chart("Variance of each mode; those beyond the line are noise", *axes[1], spectra, kept),
        Chart("Estimated error against range", *axes[2], by_range),
    ]
