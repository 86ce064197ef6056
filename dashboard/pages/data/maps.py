"""What the Data page's three maps show. These run in workers, and touch no plot."""

import numpy as np

from blending.core.arrays import Floats
from blending.drawing.maps import Layer, cell_outlines
from blending.drawing.scene import Scene
from blending.drawing.style import GDOP, Scale, round_up
from blending.runs import diagnostics
from blending.runs.case import Case

ANY_REASON = "any reason"
_NO_TOTALS = "Totals need two sites that overlap."


def coverage(case: Case, scene: Scene, site: str, reason: str) -> list[Layer]:
    prepared, name = case.prepared[site], case.site_name(site)
    kept, raw = prepared.radials, prepared.raw
    counts = prepared.removed_by_cell
    removed = (
        sum(counts.values(), start=np.zeros(raw.lon.size))
        if reason == ANY_REASON
        else counts.get(reason, 0)
    )
    reported = raw.measured.sum(axis=0)
    share = np.where(removed > 0, 100 * removed / reported.clip(1), np.nan) * np.ones(raw.lon.size)
    dilution = diagnostics.gdop(case)
    return [
        Layer(
            f"Coverage of {name} (% of times)",
            "Coverage",
            Scale("tempo", 0, 100),
            cells=cell_outlines(kept),
            values=100 * kept.measured.mean(axis=0),
            unit="%",
        ),
        _or_message(
            scene.basemap.scalar("Error from beam angles, GDOP", "GDOP", dilution, GDOP, unit=""),
            dilution,
        ),
        Layer(
            f"Rejected: {reason} (%)",
            "Rejected",
            Scale("amp", 0, min(100, _top(share))),
            cells=cell_outlines(raw),
            values=share,
            unit="%",
            message="" if np.any(removed) else "None at this site.",
        ),
    ]


def currents(
    case: Case, scene: Scene, month: np.datetime64, constituent: str | None
) -> list[Layer]:
    speed = diagnostics.monthly_mean_speed(case, month)
    title = f"Mean speed in {month} (m/s)"
    others = [name for name in diagnostics.main_constituents(case) if name != "M2"]
    return [
        _or_message(scene.basemap.scalar(title, "Mean speed", speed, scene.speed), speed),
        _ellipses(case, scene, "M2"),
        _ellipses(case, scene, constituent if constituent in others else "K1"),
    ]


def model(case: Case, scene: Scene, site: str) -> list[Layer]:
    """A wrong mask, rotation or sign shows against the coast, or in the correlation."""
    titles = "Model: mean current (m/s)", "Model: variability (m/s)"
    title, scale = f"Correlation with {case.site_name(site)}", Scale("balance", -1, 1)
    if case.problem.model is None:
        message = "There is no model."
        return [Layer(one, "", scene.speed, message=message) for one in (*titles, title)]
    mean, deviation, correlation = diagnostics.model_statistics(case, site)
    cells = cell_outlines(case.problem.site(site))
    return [
        scene.basemap.currents(titles[0], mean, scene.speed),
        scene.basemap.scalar(titles[1], "Standard deviation", deviation, scene.change),
        Layer(title, "Correlation", scale, cells=cells, values=correlation, unit=""),
    ]


def _ellipses(case: Case, scene: Scene, name: str) -> Layer:
    title = f"{name} tidal ellipses (m/s)"
    if name not in diagnostics.main_constituents(case):
        return Layer(title, "", scene.speed, message=f"The record is too short for {name}.")
    u, v = diagnostics.tidal_ellipses(case, name)
    size = np.hypot(abs(u), abs(v))
    return _or_message(scene.basemap.ellipses(title, u, v, Scale("tempo", 0, _top(size))), size)


def _top(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return round_up(float(np.percentile(finite, 90))) if finite.size else 1.0


def _or_message(layer: Layer, values: Floats) -> Layer:
    return (
        layer
        if np.isfinite(values).any()
        else Layer(layer.title, "", layer.scale, message=_NO_TOTALS)
    )
