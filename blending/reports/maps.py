"""Rows of three maps on one colour scale: currents, radials, and RMS."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.quiver import Quiver

from blending.core.arrays import Floats, Mask
from blending.core.grid import Grid, components
from blending.core.operator import as_seen_by
from blending.core.radials import Radials
from blending.reports.basemap import Atlas
from blending.reports.layout import Row, Sheet, colour_map, say
from blending.reports.subject import Subject
from blending.runs.case import Case
from blending.scores.coverage import covered_points
from blending.scores.validation import Validation

SPEED_UNIT = "m s⁻¹"
_ARROWS_ACROSS, _INCHES_FOR_ARROWS = 20, 1.87
_DIVERGING = "balance"

States = tuple[Floats, Floats]
"""The first guess and the blend."""


def states_at(subject: Subject) -> States:
    run, hours = subject.run, np.array([subject.hour])
    return run.method.first_guess_at(run.given, hours)[0], run.method.analyse(
        run.given, hours
    ).state[0]


def current_maps(subject: Subject, atlas: Atlas, states: States) -> Row:
    case, (guess, blended) = subject.run.case, states
    truth = case.truth
    fields = {subject.guess: guess, "Blended": blended}
    if truth is None:
        fields[f"Blended − {subject.guess.lower()}"] = blended - guess
    else:
        fields["Simulated truth"] = truth.at(case.times[[subject.hour]])[0]
    top = speed_top(case, atlas, list(fields.values()))
    return speed_maps(case, atlas, f"Surface current, {subject.when}", fields, top)


def speed_top(case: Case, atlas: Atlas, states: Sequence[Floats]) -> float:
    return _scale_top([np.hypot(*components(state))[_shown(case, atlas)[1]] for state in states])


def _shown(case: Case, atlas: Atlas) -> tuple[Mask, Mask]:
    """The sea points that are drawn, and those of them that are in view."""
    # Without a model, nothing is known away from the radars.
    shown = covered_points(case.problem) | (case.problem.model is not None)
    return shown, shown & atlas.box.contains(*case.problem.grid.points)


def speed_maps(
    case: Case, atlas: Atlas, heading: str, fields: dict[str, Floats], top: float
) -> Row:
    """A map for each title, with colours and arrows that reach to the speed `top`."""
    grid, (shown, in_view) = case.problem.grid, _shown(case, atlas)
    speeds = [np.where(shown, np.hypot(*components(state)), np.nan) for state in fields.values()]
    # The darkest colours are left out, because black arrows lie on top.
    colours = ScalarMappable(Normalize(0, top), colour_map("speed", 0.75))

    def draw(sheet: Sheet) -> None:
        panels = atlas.maps(sheet, heading, list(fields))
        for axes, state, speed in zip(panels, fields.values(), speeds, strict=True):
            mesh = axes.pcolormesh(grid.lon, grid.lat, grid.to_map(speed), shading="nearest")
            mesh.set(norm=colours.norm, cmap=colours.cmap, rasterized=True)
            arrows = _arrows(axes, atlas, grid, state, in_view & np.isfinite(speed), top)
            if not np.isfinite(speed).any():
                say(axes, "No current at this time.")
        reference, above = (
            _round_down(top),
            1 + (0.26 if len(fields) > 1 else 0.09) / atlas.map_height,
        )
        label = f"{reference:g} {SPEED_UNIT}"
        axes.quiverkey(arrows, 0.92, above, reference, label, labelpos="W", labelsep=0.05)
        atlas.colour_bar(sheet, colours, f"Speed ({SPEED_UNIT})", "max")

    return Row(atlas.row_height, draw)


def radial_maps(subject: Subject, atlas: Atlas, states: States) -> Row:
    problem, name = subject.run.case.problem, subject.site_name
    record = problem.site(subject.site)
    measured = record.measured[subject.hour]
    # All three maps keep to the cells that were observed, so that the eye can compare.
    drawn = measured if measured.any() else record.core_cells
    guess, blended = np.where(drawn, as_seen_by(record, problem.grid, np.stack(states)), np.nan)
    title = "Blended" if subject.site in subject.run.sites else "Blended, site withheld"
    fields = {"Observed": record.velocity[subject.hour], subject.guess: guess, title: blended}
    said = {title: (values, "No data at this time.") for title, values in fields.items()}
    if record.totals:
        heading = f"Speed at the points of {name}, {subject.when}"
        return _cell_maps(record, atlas, heading, said, "Speed", "speed")
    heading = f"Radial current, positive toward {name}, {subject.when}"
    return _cell_maps(record, atlas, heading, said, "Radial current", _DIVERGING)


def rms_maps(subject: Subject, atlas: Atlas, validation: Validation) -> Row:
    scores = validation.at(subject.site)
    record = subject.run.prepared_case.problem.site(subject.site)
    nothing = np.full(record.lon.size, np.nan)
    blended = {kind: score.blended.rms_by_place for kind, score in scores.items()}
    label, guess = next(iter(validation.first_guesses(subject.site, subject.guess).items()))
    fields = {
        label: (guess.rms_by_place, "No score."),
        "Blended, dependent": (blended.get("dependent", nothing), "This site is not blended."),
        "Blended, independent": (blended.get("independent", nothing), "This needs another site."),
    }
    # The RMS of a cell that seldom reports says little, and would take over the colour scale.
    fields = {
        key: (np.where(record.core_cells, x, np.nan), why) for key, (x, why) in fields.items()
    }
    observed = "total vectors" if record.totals else "radials"
    heading = f"RMS difference from the {observed} of {subject.site_name}, in its usual coverage"
    return _cell_maps(record, atlas, heading, fields, "RMS", "amp")


def _cell_maps(
    record: Radials,
    atlas: Atlas,
    heading: str,
    fields: dict[str, tuple[Floats, str]],
    quantity: str,
    palette: str,
) -> Row:
    """`fields` gives, for each title, the values and what to say if there are none."""
    corners, signed = atlas.cells(record), palette == _DIVERGING
    layers = [_magnitudes(record, x) if record.totals else x for x, _ in fields.values()]
    top = _scale_top(layers)
    colours = ScalarMappable(Normalize(-top if signed else 0, top), colour_map(palette))

    def draw(sheet: Sheet) -> None:
        panels = atlas.maps(sheet, heading, list(fields))
        for axes, values, (_, if_empty) in zip(panels, layers, fields.values(), strict=True):
            known = np.isfinite(values)
            # Edges in the cell's own colour close the seams between cells.
            cells = PolyCollection(list(corners[known]), edgecolors="face", linewidths=0.1)
            cells.set(array=values[known], norm=colours.norm, cmap=colours.cmap, rasterized=True)
            axes.add_collection(cells, autolim=False)
            if not known.any():
                say(axes, if_empty)
        atlas.colour_bar(sheet, colours, f"{quantity} ({SPEED_UNIT})", "both" if signed else "max")

    return Row(atlas.row_height, draw)


def _magnitudes(totals: Radials, values: Floats) -> Floats:
    """At each cell of totals, the size of the vector whose u or v it holds."""
    _, point, cells = np.unique(
        totals.lon + 1j * totals.lat, return_inverse=True, return_counts=True
    )
    return np.where(cells == 2, np.sqrt(np.bincount(point, values**2)), np.nan)[point]


def _arrows(axes: Axes, atlas: Atlas, grid: Grid, state: Floats, shown: Mask, top: float) -> Quiver:
    """Evenly spaced arrows. With the map's aspect, their angles on paper are the true ones."""
    count = _ARROWS_ACROSS * np.sqrt(atlas.map_width / _INCHES_FOR_ARROWS)
    apart_km = atlas.box.size_km[0] / count
    across, up = (max(1, round(apart_km / km)) for km in grid.spacing_km)
    rows, columns = np.nonzero(grid.sea)
    picked = shown & (rows % up == 0) & (columns % across == 0)
    return axes.quiver(
        *(values[picked] for values in (*grid.points, *components(state))),
        angles="uv",
        pivot="middle",
        units="inches",
        width=0.0065,
        headwidth=4,
        minlength=0.5,
        scale_units="inches",
        scale=top / (1.7 * atlas.map_width / count),
        zorder=2,
    )


def _scale_top(fields: Sequence[Floats]) -> float:
    """A few wild values go off the scale, which the colour bar's pointed end shows."""
    values = abs(np.concatenate(fields))
    values = values[np.isfinite(values)]
    return max(float(np.percentile(values, 99)), 0.01) if values.size else 1.0


def _round_down(value: float) -> float:
    power = 10.0 ** np.floor(np.log10(value))
    return float(power * max((step for step in (2, 5) if step * power <= value), default=1))
