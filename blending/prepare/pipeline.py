"""The steps of preparation, in order, each accounting for what it removed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import param

from blending.compute.storage import Arrays
from blending.core.arrays import Indices, Mask
from blending.core.currents import Currents
from blending.core.extent import Extent
from blending.core.radials import Radials
from blending.core.settings import Choice, PerSite, Quantity, Settings
from blending.errors import SeablendError
from blending.prepare import qartod as qartod_tests
from blending.prepare.detiding import Found, detiding
from blending.prepare.faults import Fault
from blending.prepare.gaps import SCENARIO_MEANING, SCENARIOS
from blending.prepare.interference import Burst, bursts_in, spoiled_by
from blending.prepare.outliers import mad_outliers, neighbour_outliers
from blending.prepare.quality import with_usable_errors
from blending.prepare.tides import TidalFit

HIDDEN = "hidden by artificial gaps"
OUTLIERS = "outliers"


class Preparation(Settings):
    """How inputs are read and prepared, and the grid on which they are blended."""

    start = param.String(
        "", label="Start (UTC)", doc="The first time of radials to use, such as 2024-03-01 06:00."
    )
    end = param.String(
        "", label="End (UTC)", doc="The last time to use. A date includes the whole of that day."
    )
    box = param.String(
        "",
        label="Area (west, south, east, north)",
        doc="The area to use, as west,south,east,north in degrees.",
    )
    use_flags = param.Boolean(
        True, label="Operator's flags", doc="Drop the values that the radar's operator flagged."
    )
    qartod = Choice(
        ["off", "fail", "suspect"],
        label="QARTOD tests",
        doc="Drop the radials that fail a QARTOD test, or those that are suspect too.",
    )
    qartod_skip = param.String(
        "",
        label="QARTOD tests to skip",
        doc=f"Any of {', '.join(qartod_tests.TESTS)}, with commas.",
    )
    remove_outliers = param.Boolean(
        True, label="Outlier filter", doc="Drop the values that fail the outlier test."
    )
    outlier_test = Choice(
        ["neighbours", "cell median"],
        label="Outlier test",
        doc="What a value must agree with: its neighbours in space and time, or its cell's median "
        "over the record, which also drops rare events.",
    )
    mad_limit = Quantity(
        3.0,
        bounds=(1, 20),
        unit="scaled MAD",
        label="Outlier limit",
        doc="How far a value may lie from what the outlier test expects.",
    )
    remove_interference = param.Boolean(
        True,
        label="Interference filter",
        doc="Drop a sector that stands out at all ranges, unless another site sees it too.",
    )
    check_radars = param.Boolean(
        True,
        label="Check the radars",
        doc="Test each site's clock, sign, bearings and offset against the model and other sites.",
    )
    correct_faults = param.Boolean(
        False,
        label="Correct the faults found",
        doc="Undo the faults of clock, sign, bearings and offset that the check-up names.",
    )
    site_clock = PerSite(
        bounds=(-48, 48),
        unit="h",
        label="Clock ahead by",
        doc="How far a site's time stamps are ahead of UTC. This is taken off them.",
    )
    site_sign = PerSite(
        bounds=(-1, 1),
        label="Sign of the radials",
        doc="-1 for a site whose velocities have the wrong sign. They are reversed.",
    )
    site_bearing = PerSite(
        bounds=(-180, 180),
        unit="°",
        label="Bearing error",
        doc="How far clockwise of their stated bearings a site's echoes come from. Its cells are "
        "turned by this.",
    )
    site_offset = PerSite(
        bounds=(-2, 2),
        unit="m/s",
        label="Offset of the radials",
        doc="What a site adds to its velocities toward the radar. This is taken off them.",
    )
    detide = Choice(
        ["auto", "on", "off"],
        label="Remove the tide",
        doc="Auto takes out only a tide that radials and model do not share. On removes all motion "
        "at tidal periods from the radials, the sea breeze too.",
    )
    restore_tide = param.Boolean(
        False,
        label="Add the tide back",
        doc="Add the removed tide, mapped from the blended sites, to the currents written.",
    )
    gaps = Choice(SCENARIOS, label="Artificial gaps", doc=SCENARIO_MEANING)
    model_variables = param.String(
        "",
        label="Model variables",
        doc="The model's two currents, as U,V, where a file is ambiguous.",
    )
    model_time_origin = param.String(
        "",
        label="Model's time origin",
        doc="When the model's clock starts, such as 2024-03-01T00:00Z, where a file does not say.",
    )
    history_days = Quantity(
        366.0,
        bounds=(1, 40_000),
        softbounds=(1, 3000),
        unit="days",
        label="Model history",
        doc="How much of the model is read before and after the radials, for its ensemble.",
    )
    grid_km = Quantity(
        None,
        bounds=(0.1, 50),
        unit="km",
        words=("model",),
        label="Grid spacing",
        doc="By default two range cells at most, or a model's own unless that is much coarser. "
        "The word model keeps the model's grid in any case.",
    )
    fit_grid = param.Boolean(
        True,
        label="Fit the grid to the radars",
        doc="Without a model, map only the sea near usable radials, as finely as they resolve it. "
        "Off takes the whole rectangle around them, by default with about 2400 nodes.",
    )
    check_depth = Quantity(
        None,
        bounds=(0.1, 11_000),
        softbounds=(0.5, 100),
        unit="m",
        label="Depth of the instruments",
        doc="A profiler's bin nearest this depth checks the blend; by default its top good one.",
    )
    check_columns = param.String(
        "",
        label="Columns of the instruments",
        doc="What an instrument's columns or variables hold, such as id=Tag,u=East,ignore=Status. "
        "A number stands for a column of one value, as in lon=3.25.",
    )
    declination = Quantity(
        None,
        bounds=(-180, 180),
        softbounds=(-30, 30),
        unit="° east",
        label="Magnetic declination",
        doc="Turns to true north the currents that an instrument's file calls magnetic.",
    )
    profiler_looks = Choice(
        ["auto", "up", "down"],
        label="Profiler looks",
        doc="Which way a profiler points, where its file gives only distances from it.",
    )
    file_kinds = param.String(
        "",
        label="Kinds of files",
        doc="What to take files for, as NAME=KIND pairs with commas. A name may hold *, and a kind "
        "is radar, model, wind, instrument or unused.",
    )

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Self:
        preparation = super().from_values(values)
        preparation.extent()
        for site, sign in preparation.site_sign.items():
            if abs(sign) != 1:
                raise SeablendError(f"site_sign must be 1 or -1, not {sign:g} for {site}.")
        return preparation

    def extent(self) -> Extent:
        return Extent.parse(self.start, self.end, self.box)


@dataclass(frozen=True, eq=False)
class Prepared:
    """A site before and after. `removed_by_cell` counts what each step took from the raw cells."""

    raw: Radials
    radials: Radials
    removed_by_cell: dict[str, Indices]
    outliers_by_time: Indices
    tide_found: Found
    tide: TidalFit | None
    """What was subtracted from the cells that are left."""
    bursts: tuple[Burst, ...] = ()

    @property
    def interference(self) -> Fault | None:
        if not self.bursts:
            return None
        size = np.median([abs(burst.size) for burst in self.bursts])
        return Fault(self.raw.site, "interference", round(float(size), 2))

    @property
    def removed(self) -> dict[str, int]:
        return {reason: int(counts.sum()) for reason, counts in self.removed_by_cell.items()}

    @property
    def kept_cells(self) -> Mask:
        """Which of the raw cells are left."""
        return self.raw.measured.sum(axis=0) > sum(self.removed_by_cell.values())

    def with_tide(self) -> Radials:
        """The radials that are left, as they were measured."""
        if self.tide is None:
            return self.radials
        velocity = self.radials.velocity + self.tide.at(self.radials.times).astype(np.float32)
        return replace(self.radials, velocity=velocity)

    def to_arrays(self) -> Arrays:
        site = self.raw.site
        arrays = self.radials.to_arrays()
        arrays[f"{site}.reasons"] = np.array(list(self.removed))
        arrays[f"{site}.removed"] = np.array(list(self.removed_by_cell.values()))
        arrays[f"{site}.outliers_by_time"] = self.outliers_by_time
        arrays[f"{site}.tide_found"] = np.array(self.tide_found.value)
        arrays[f"{site}.bursts"] = np.array(self.bursts)
        if self.tide:
            arrays[f"{site}.constituents"] = np.array(self.tide.names, dtype=str)
            arrays[f"{site}.amplitudes"] = self.tide.amplitudes
        return arrays

    @classmethod
    def from_arrays(cls, raw: Radials, arrays: Arrays) -> "Prepared":
        site, tide = raw.site, None
        reasons, counts = arrays[f"{site}.reasons"].tolist(), arrays[f"{site}.removed"]
        if (names := arrays.get(f"{site}.constituents")) is not None:
            tide = TidalFit(tuple(names.tolist()), raw.origin[1], arrays[f"{site}.amplitudes"])
        return cls(
            raw,
            Radials.from_arrays(site, arrays),
            dict(zip(reasons, counts, strict=True)),
            arrays[f"{site}.outliers_by_time"],
            Found(str(arrays[f"{site}.tide_found"])),
            tide,
            tuple(Burst(int(row), *rest) for row, *rest in arrays[f"{site}.bursts"].tolist()),
        )


def prepare_site(
    raw: Radials,
    settings: Preparation,
    *,
    unusable_cells: dict[str, Mask],
    model: Currents | None = None,
    witnesses: Iterable[Radials] = (),
) -> Prepared:
    """Only the site's own values take part, so a withheld site cannot leak into another.

    The one exception is that other sites, the `witnesses`, can show that what looks like
    interference is real. `unusable_cells` has, for each reason, a mask on cells or on (time, cell).
    """
    radials = raw
    removed = {}

    def reject(reason: str, rejected: Mask) -> None:
        nonlocal radials
        removed[reason] = (radials.measured & rejected).sum(axis=0)
        radials = radials.without(rejected)

    if settings.use_flags:
        reject("flagged by the operator", raw.flagged)
    for reason, cells in unusable_cells.items():
        reject(reason, cells)
    bursts = tuple(bursts_in(radials, witnesses))
    if bursts and settings.remove_interference:
        reject("interference", spoiled_by(bursts, radials))
    # Every test judges the same values, so that none depends on which others are run.
    tested = radials
    for name in () if raw.totals else _qartod_names(settings):
        reject(
            f"QARTOD {name.replace('_', ' ')}", qartod_tests.TESTS[name](tested, settings.qartod)
        )
    before = radials.measured.sum(axis=1)
    if settings.remove_outliers and settings.outlier_test == "neighbours":
        reject(OUTLIERS, neighbour_outliers(radials, settings.mad_limit))
    elif settings.remove_outliers:
        reject(OUTLIERS, mad_outliers(radials.velocity, settings.mad_limit))
    outliers = before - radials.measured.sum(axis=1)

    radials = radials.without_empty_cells()
    found, tide = detiding(radials, model, settings.detide)
    if tide:
        radials = replace(
            radials, velocity=(radials.velocity - tide.at(radials.times)).astype(np.float32)
        )
    radials = with_usable_errors(radials).spilled()
    return Prepared(raw, radials, removed, outliers, found, tide, bursts)


def _qartod_names(settings: Preparation) -> list[str]:
    skipped = set(settings.qartod_skip.lower().replace(",", " ").split())
    for name in skipped - qartod_tests.TESTS.keys():
        raise SeablendError(
            f"There is no QARTOD test {name!r}. There are: {', '.join(qartod_tests.TESTS)}."
        )
    return [name for name in qartod_tests.TESTS if settings.qartod != "off" and name not in skipped]
