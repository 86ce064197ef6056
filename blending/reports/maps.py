"""A blend's three maps in each view, for the page, a figure and a notebook."""

from collections.abc import Callable

import numpy as np

from blending.core.arrays import Floats
from blending.core.grid import components
from blending.core.operator import as_seen_by
from blending.core.times import HOUR
from blending.drawing.maps import Layer, cell_outlines
from blending.drawing.scene import Scene
from blending.drawing.style import GDOP, Scale, round_up
from blending.methods.least_squares import LeastSquares
from blending.runs.run import Run
from blending.scores.validation import Validation

RMS_VIEW = "RMS map"


def currents(run: Run, scene: Scene, hour: int, site: str) -> list[Layer]:
    guess, blended, _ = _states(run, hour)
    return current_layers(run, scene, hour, guess, blended)


def current_layers(
    run: Run, scene: Scene, hour: int, guess: Floats, blended: Floats
) -> list[Layer]:
    basemap, truth = scene.basemap, _truth(run, hour)
    return [
        basemap.currents(f"{scene.guess} (m/s)", guess, scene.speed),
        basemap.currents("Blended (m/s)", blended, scene.speed, _without_data(run, scene, hour)),
        _difference(scene, blended - guess)
        if truth is None
        else basemap.currents("Simulated truth (m/s)", truth, scene.speed),
    ]


def correction(run: Run, scene: Scene, hour: int, site: str) -> list[Layer]:
    guess, blended, spread = _states(run, hour, spread=True)
    basemap, truth = scene.basemap, _truth(run, hour)
    if spread is None:
        why = f"{run.method.title} gives no spread." if run.sites else "No site is chosen."
        uncertainty = Layer("Spread (m/s)", "Spread", scene.spread, message=why)
    else:
        uncertainty = basemap.scalar(
            "Spread (m/s)", "Spread", np.hypot(*components(spread)), scene.spread
        )
    return [
        _difference(scene, blended - guess, _without_data(run, scene, hour)),
        uncertainty,
        basemap.currents("Blended (m/s)", blended, scene.speed)
        if truth is None
        else basemap.currents("Blended − simulated truth (m/s)", blended - truth, scene.change),
    ]


def totals(run: Run, scene: Scene, hour: int, site: str) -> list[Layer]:
    """Least squares of the chosen sites, beside the blend."""
    method = run.method if isinstance(run.method, LeastSquares) else LeastSquares()
    observed, basemap = method.totals(run.given, np.array([hour])), scene.basemap
    missing = "No two chosen sites overlap at this time." if np.isnan(observed.state).all() else ""
    return [
        basemap.currents("Observed totals (m/s)", observed.state[0], scene.speed, missing),
        basemap.currents("Blended (m/s)", _states(run, hour)[1], scene.speed),
        basemap.scalar(
            f"Error from beam angles, GDOP (limit {method.max_gdop:g})",
            "GDOP",
            observed.gdop[0],
            GDOP,
            unit="",
        ),
    ]


def radials(run: Run, scene: Scene, hour: int, site: str) -> list[Layer]:
    guess, blended, _ = _states(run, hour)
    problem, name = run.case.problem, run.case.site_name(site)
    record = problem.site(site)
    observed, cells = record.velocity[hour], cell_outlines(record)
    silent = not record.measured[hour].any()
    # The other two maps keep to the cells that were observed, so that the eye can compare.
    drawn = record.core_cells if silent else record.measured[hour]
    seen = np.where(drawn, as_seen_by(record, problem.grid, np.stack([guess, blended])), np.nan)

    def layer(title: str, values: Floats, message: str = "") -> Layer:
        quantity = "Component" if record.totals else f"Toward {name}"
        return Layer(title, quantity, scene.radial, values, cells, message=message)

    return [
        layer(
            "Observed (m/s; u ◢, v ◤)" if record.totals else f"Observed (m/s toward {name})",
            observed,
            f"{name} has no data at this time." if silent else "",
        ),
        layer(f"{scene.guess} (m/s)", seen[0]),
        layer("Blended (m/s)", seen[1], "" if site in run.sites else f"{name} is withheld."),
    ]


def rms_maps(run: Run, scene: Scene, validation: Validation | None, site: str) -> list[Layer]:
    """`run` is the one that was scored, as a stop of its data may change which cells are kept."""
    name, cells = run.case.site_name(site), cell_outlines(run.prepared_case.problem.site(site))
    scores = validation.at(site) if validation else {}
    partial = "" if validation and validation.done == 1 else "Refining…"

    blended = {kind: score.blended.rms_by_place for kind, score in scores.items()}
    guesses = validation.first_guesses(site, scene.guess) if validation else {}
    label, first = next(iter(guesses.items()), (scene.guess, None))
    scale = scene.rms
    if first is not None and np.isfinite(first.rms_by_place).any():
        scale = Scale("amp", 0, round_up(float(np.nanpercentile(first.rms_by_place, 95))))

    def layer(title: str, values: Floats | None, missing: str) -> Layer:
        if values is None:
            return Layer(title, "RMS", scale, message=missing if validation else partial)
        return Layer(title, "RMS", scale, values, cells, message=partial)

    where = f" at {name}" if len(guesses) < 2 else ""
    # That map's own first guess knew the site, and so is not the one beside it.
    before = "".join(f"; unblended {x.mean_hourly_rms:.2f}" for x in list(guesses.values())[1:])
    return [
        layer(f"{label}: RMS{where} (m/s)", None if first is None else first.rms_by_place, ""),
        layer(
            f"RMS, site blended (m/s){before}", blended.get("dependent"), f"{name} is not blended."
        ),
        layer("RMS, site withheld (m/s)", blended.get("independent"), "This needs another site."),
    ]


HOURLY_VIEWS: dict[str, Callable[[Run, Scene, int, str], list[Layer]]] = {
    "Currents": currents,
    "Correction": correction,
    "Totals": totals,
    "Radials": radials,
}


def _states(run: Run, hour: int, *, spread: bool = False) -> tuple[Floats, Floats, Floats | None]:
    hours = np.array([hour])
    analysis = run.method.analyse(run.given, hours, spread=spread)
    deviation = None if analysis.spread is None else analysis.spread[0]
    return run.method.first_guess_at(run.given, hours)[0], analysis.state[0], deviation


def _truth(run: Run, hour: int) -> Floats | None:
    truth = run.case.truth
    return None if truth is None else truth.at(run.case.times[[hour]])[0]


def _difference(scene: Scene, change: Floats, message: str = "") -> Layer:
    title = f"Blended − {scene.guess.lower()} (m/s)"
    return scene.basemap.currents(title, change, scene.change, message)


def _without_data(run: Run, scene: Scene, hour: int) -> str:
    if not run.sites:
        return "No site is chosen."
    stop, time = run.method.data_stop, run.case.times[hour]
    if stop is not None and time > stop:
        return f"Forecast, {(time - stop) / HOUR:.4g} h after the data stop."
    if not any(record.measured[hour].any() for record in run.given.radials):
        return "No radar data at this time."
    return ""
