"""What the four maps show."""

from dataclasses import replace

import numpy as np

from blending.core.arrays import Complexes, Floats
from blending.drawing.maps import Basemap, Layer
from blending.drawing.marks import Labels, Mark, Points
from blending.drawing.style import INK, Scale, round_up
from blending.experiments.tides.study import Study, TideRun
from blending.ocean.twins.german_bight import GAUGES
from dashboard.pages.tides.choices import FIELDS, PERIODS, PERTURBATIONS, View
from dashboard.pages.tides.cotidal import cotidal

# Four maps in a row are narrow.
_SMALL_INCHES = (1.45, 2.1)
MAPS = 4
_WIDE_STEP = 30


class MapLayers:
    """One visitor's layers of one study. Colour scales stay put while the errors change."""

    def __init__(self, study: Study) -> None:
        self.study, case, grid = study, study.bight.case, study.bight.grid
        # East of this lie only the ends of the estuaries.
        home = grid.box._replace(east=9.0)
        sites = {radar.name: (radar.lon, radar.lat) for radar in case.radars}
        self.basemap = Basemap(
            grid,
            np.ones(grid.size, bool),
            study.bight.land,
            home,
            sites,
            1.0,
            small_inches=_SMALL_INCHES,
        )
        self._fixed: dict[tuple[str, str], list[Layer]] = {}

    def gauges(self) -> list[Mark]:
        lon, lat = np.transpose(list(GAUGES.values()))
        names = [name if name not in self.basemap.sites else "" for name in GAUGES]
        values = {"gauge": list(GAUGES), "lon": lon, "lat": lat}
        return [
            Points("dots", lon, lat, "white", INK, size=6),
            Labels("gauges", lon, lat, names, (-1, -1), backed=True, values=values),
        ]

    def constituent(self, view: View) -> str:
        corrected = self.study.corrected
        return view.constituent if view.constituent in corrected else corrected[0]

    def layers(self, view: View, outcome: TideRun) -> list[Layer]:
        how = "rerun" if outcome.rerun else "linear combination"
        if view.maps in PERIODS:
            return self._errors(PERIODS[view.maps], outcome, how)
        if view.maps == PERTURBATIONS:
            return self._perturbation(self.constituent(view), view.member)
        return self._tides(view.maps, self.constituent(view), outcome, how)

    def _tides(self, field: str, name: str, outcome: TideRun, how: str) -> list[Layer]:
        study, (part, symbol, unit, step) = self.study, FIELDS[field]
        index, what = study.names.index(name), f"{name} {symbol} ({unit})"
        free, truth = study.free.tide[index, part], study.observed.truth[index, part]
        scale, change = _scale("tempo", 1.15 * truth), _scale("amp", 1.2 * (truth - free))
        if (field, name) not in self._fixed:
            self._fixed[field, name] = [
                cotidal(self.basemap, f"{title}, {what}", tide, scale, unit, step)
                for title, tide in (("Free run", free), ("Truth", truth))
            ]
        first, last = self._fixed[field, name]
        correction = outcome.correction[study.corrected.index(name), part]
        corrected = outcome.tide[index, part]
        return [
            first,
            cotidal(self.basemap, f"Correction, {what}", correction, change, unit, step),
            replace(
                cotidal(self.basemap, f"Corrected, {what}", corrected, scale, unit, step),
                message=how.capitalize(),
            ),
            last,
        ]

    def _errors(self, period: str, outcome: TideRun, how: str) -> list[Layer]:
        free = self.study.free.maps[period]
        scale = Scale("amp", 0, round_up(float(np.nanpercentile(free[0], 90))))
        return [
            replace(
                self.basemap.scalar(
                    f"{run}, RMS {part} (m/s)", "RMS error", self._on_grid(maps[index]), scale
                ),
                message=message,
            )
            for index, part in enumerate(("in all", "of M2"))
            for run, maps, message in (
                ("Free run", free, ""),
                ("Corrected", outcome.maps[period], how.capitalize()),
            )
        ]

    def _perturbation(self, name: str, member: int) -> list[Layer]:
        members = self.study.perturbations[:, self.study.corrected.index(name)]
        member = min(member, len(members))
        spread = np.sqrt(np.sum(abs(members) ** 2, axis=0) / (len(members) - 1))
        level, speed = _scale("amp", 1.5 * spread[0]), _scale("amp", 1.5 * spread[1:])
        layers: list[Layer] = [
            cotidal(
                self.basemap,
                f"Member {member}, {name} {symbol} ({unit})",
                members[member - 1, part],
                speed if part else level,
                unit,
                _WIDE_STEP,
            )
            for part, symbol, unit, _ in FIELDS.values()
        ]
        title = f"All members, RMS of {name} height (m)"
        overall = self.basemap.scalar(title, "RMS amplitude", spread[0], level, "m")
        return [*layers, overall]

    def _on_grid(self, values: Floats) -> Floats:
        """From the points of the totals, which are some of the model's own."""
        grid, totals = self.basemap.grid, self.study.observed.totals
        laid_out = np.full(grid.sea.shape, np.nan)
        rows = np.searchsorted(grid.lat, totals.lat[: values.size])
        laid_out[rows, np.searchsorted(grid.lon, totals.lon[: values.size])] = values
        return laid_out[grid.sea]


def _scale(colours: str, tide: Complexes | Floats) -> Scale:
    # The narrowest channels would take up most of a scale that held them too.
    return Scale(colours, 0, round_up(float(np.percentile(abs(tide), 95))))
