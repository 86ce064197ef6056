"""Moorings and drifters in NetCDF: CF, IMOS, OceanSITES, Copernicus, IOOS, NDBC and the GDP."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd
import xarray as xr

from blending.core.arrays import Complexes, Floats, Mask, Times
from blending.core.instrument import Instrument
from blending.errors import FileError
from blending.io.files import flags
from blending.io.files.cf import attribute, described, description, named, text
from blending.io.files.netcdf import UNDECLARED_FILL
from blending.io.files.times import decoded
from blending.io.files.units import length_factor, speed_factor
from blending.io.hints import Hints
from blending.io.instruments.geometry import INSTANCE, Geometry
from blending.io.instruments.rows import instruments_of, to_true_north
from blending.io.instruments.wording import LOST_DROGUE, comes_from, is_magnetic, lacking_names

_FEATURE = re.compile(r"time.?series|trajectory|profile|^point$|^station$", re.IGNORECASE)
_INSTRUMENT_WORDS = re.compile(r"adcp|current (meter|profiler)|aquadopp|mooring", re.IGNORECASE)
# A pattern for the standard name, and then the usual names.
_MEANINGS = {
    "u": (
        "(surface_)?eastward_(sea_)?water_velocity",
        *("ucur", "ewct", "ve", "u", "uo", "water_u", "u_1205", "ucur_mag"),
    ),
    "v": (
        "(surface_)?northward_(sea_)?water_velocity",
        *("vcur", "nsct", "vn", "v", "vo", "water_v", "v_1206", "vcur_mag"),
    ),
    "speed": ("(sea_)?water_speed", "cspd", "hcsp", "water_spd", "current_speed"),
    "direction": (
        "direction_of_sea_water_velocity|(sea_)?water_(velocity_)?(to_|from_)?direction",
        *("cdir", "hcdt", "water_dir", "current_direction", "cdir_mag"),
    ),
    "lon": ("longitude", "longitude", "lon"),
    "lat": ("latitude", "latitude", "lat"),
    "time": ("time", "time", "juld"),
    "drogue": ("drogue_status", "drogue_status", "drogue"),
}
_CURRENTS = ("u", "v", "speed", "direction")
_ID_NAMES = ("id", "wmo", "station", "platform_code", "drifter_id", "trajectory", "device")
_VERTICAL_NAMES = re.compile(
    r"(nominal_|bin_|drogue_?(center)?)?(depth|deph)|z|pres(sure|_rel)?"
    r"|height(_above_\w+)?|dist(ance|_along_beams)|range"
)
_VERTICAL_MEANINGS = re.compile(r"|depth|altitude|height(_above_\w+)?|sea_water_pressure\w*")
_NORTH_ATTRIBUTES = ("units", "reference_datum", "reference")
_METRES_PER_DECIBAR = 0.993


def is_instrument(dataset: xr.Dataset, *, expected: bool = False) -> bool:
    """By what the file calls itself, or by its lying at stations, at one place or along a track.

    Where one is `expected`, so is any file without positions.
    """
    attributes = [one.attrs for one in dataset.variables.values()]
    if any("face_node_connectivity" in attrs for attrs in attributes):
        return False
    if _FEATURE.search(attribute(dataset, "featuretype", "cdm_data_type", "data_type")):
        return True
    if any(attrs.get("cf_role") in ("timeseries_id", "trajectory_id") for attrs in attributes):
        return True
    if (lon := described(dataset, *_MEANINGS["lon"])) is None:
        placed = attribute(dataset, "longitude", "lon")
        return expected or bool(placed or _INSTRUMENT_WORDS.search(_title(dataset)))
    at_stations = any(INSTANCE.match(str(dim)) for dim in lon.dims)
    return at_stations or is_track(dataset) or is_one_place(dataset)


def is_track(dataset: xr.Dataset) -> bool:
    lon, lat, time = (described(dataset, *_MEANINGS[key]) for key in ("lon", "lat", "time"))
    if lon is None or lat is None or time is None:
        return False
    return lon.size > 1 and lon.dims == lat.dims and set(time.dims) >= set(lon.dims)


def is_one_place(dataset: xr.Dataset) -> bool:
    lon, lat = (described(dataset, *_MEANINGS[key]) for key in ("lon", "lat"))
    return lon is not None and lat is not None and lon.size == lat.size == 1


def read_instruments(
    name: str, dataset: xr.Dataset, hints: Hints, notes: list[str]
) -> list[Instrument]:
    file = _File(name, dataset, hints, notes)
    times, velocity = file.times(file.fields["time"]), file.velocity()
    columns = {"platform": file.platforms(), "time": times, "u": velocity.real, "v": velocity.imag}
    columns |= file.positions() | file.vertical() | {"undrogued": file.undrogued(times)}
    if hints.looks == "auto" and (way := re.search("up|down", _orientation(dataset))):
        hints = replace(hints, looks=way[0])
    return instruments_of(name, pd.DataFrame(columns), _title(dataset), hints, notes)


class _File:
    """One dataset's variables as columns, with a row for each sample."""

    def __init__(self, name: str, dataset: xr.Dataset, hints: Hints, notes: list[str]) -> None:
        import cf_xarray  # noqa: F401  (registers the .cf accessor)

        self._name, self._hints, self._notes = name, hints, notes
        chosen = [(role, key, named(dataset, key.lower())) for role, key in hints.names]
        notes += lacking_names([key for _, key, one in chosen if one is None])
        ignored = [one.name for role, _, one in chosen if role == "ignore" and one is not None]
        self._dataset = dataset = dataset.drop_vars(ignored)
        # Many files leave their positions out of the `coordinates` attribute.
        self._cf = xr.Dataset(coords=xr.Coordinates(dict(dataset.variables), indexes={})).cf
        found = {key: described(dataset, *meaning) for key, meaning in _MEANINGS.items()}
        found |= {key: self._coordinate(key) for key in ("lon", "lat", "time")}
        self.fields = {key: one for key, one in found.items() if one is not None}
        self.fields |= {role: one for role, _, one in chosen if one is not None}
        for key in ("time", "lon", "lat"):
            if key not in self.fields:
                raise FileError(
                    name,
                    f"it holds an instrument's record without a {_MEANINGS[key][0]}: give it with "
                    f"check_columns, as in {key}={'NAME' if key == 'time' else '3.25'}",
                )
        sampled = [self.fields[key] for key in (*_CURRENTS, "time", "lon") if key in self.fields]
        if not self.fields.keys() & set(_CURRENTS):
            clock = set(self.fields["time"].dims)
            sampled += [one for one in self._levels() if set(one.dims) > clock]
        largest = max(sampled, key=lambda one: one.size)
        self._geometry = Geometry(name, dataset, largest, self.fields["time"])

    def _coordinate(self, key: str) -> xr.DataArray | None:
        """Of several, the one for every sample, and not that of a deployment or a nominal one."""
        standard_name, *usual = _MEANINGS[key]
        if key in self._hints.constants:
            return xr.DataArray(self._hints.constants[key])
        keys = set(self._cf.coordinates.get(standard_name, []))
        for other, one in self._dataset.variables.items():
            dates = key == "time" and " since " in attribute(one, "units")
            if dates or str(other).lower() in usual:
                keys.add(other)
        found = [self._dataset[other] for other in sorted(keys)]
        if found:
            return max(found, key=lambda one: (one.size, str(one.name).lower() in usual))
        with suppress(ValueError):
            limits = (f"geospatial_{key}_{end}" for end in ("min", "max"))
            (only,) = {float(attribute(self._dataset, *usual, limit)) for limit in limits}
            return xr.DataArray(only)
        return None

    def _levels(self) -> list[xr.DataArray]:
        keys = {*self._cf.axes.get("Z", []), *self._cf.coordinates.get("vertical", [])}
        keys |= {x for x in self._dataset.variables if _VERTICAL_NAMES.fullmatch(str(x).lower())}
        keys |= {*self._cf.standard_names.get("sea_water_pressure", [])}
        found = (self._dataset[key] for key in sorted(keys))
        return [
            one
            for one in found
            if one.dtype.kind in "fiu"
            and _VERTICAL_MEANINGS.fullmatch(attribute(one, "standard_name"))
            and not re.search("wave|wind|anemometer|air |bathym|water depth", description(one))
        ]

    def _numbers(self, variable: xr.DataArray) -> Floats:
        values = self._geometry.spread(variable).astype(float)
        return np.where(abs(values) < UNDECLARED_FILL, values, np.nan)

    def _flagged(self, variables: list[xr.DataArray], *general: str) -> Mask:
        """An instrument judges a blend, so what is merely suspect is left out too."""
        own = [flag for one in variables for flag in flags.flags_of(self._dataset, one)]
        others = [flag for key in general if (flag := named(self._dataset, key)) is not None]
        flagged = np.zeros(self._geometry.count, bool)
        for flag in filter(self._geometry.fits, own + others):
            flagged |= self._geometry.spread(flags.rejected_by(flag, suspect_too=True))
        return flagged

    def times(self, clock: xr.DataArray) -> Times:
        units, calendar = attribute(clock, "units"), attribute(clock, "calendar") or "standard"
        if " since " not in units.lower():
            raise FileError(
                self._name, f"its {clock.name} has no unit like 'hours since 2020-01-01'"
            )
        dates = decoded(self._name, np.atleast_1d(clock.values), units, calendar)
        # IMOS stamps an average with its start.
        if late := attribute(clock, "seconds_to_middle_of_measurement"):
            dates = dates + np.timedelta64(round(float(late)), "s")
        ticks = xr.DataArray(
            dates.view("i8").reshape(clock.shape), dims=clock.dims, name=clock.name
        )
        return self._geometry.spread(ticks).view("datetime64[s]")

    def positions(self) -> dict[str, np.ndarray]:
        lon, lat, time = (self.fields[key] for key in ("lon", "lat", "time"))
        east = -1 if "west" in attribute(lon, "units").lower() else 1
        north = -1 if "south" in attribute(lat, "units").lower() else 1
        return {
            "lon": east * self._numbers(lon),
            "lat": north * self._numbers(lat),
            "bad_fix": self._flagged([lon, lat, time], "position_qc", "location_qc"),
        }

    def velocity(self) -> Complexes:
        fields = self.fields
        polar = fields.keys() >= {"speed", "direction"}
        if fields.keys() >= {"u", "v"} and not (polar and "speed" in dict(self._hints.names)):
            used = [fields["u"], fields["v"]]
            velocity = self._in_m_s(used[0]) + 1j * self._in_m_s(used[1])
        elif polar:
            used = [fields["speed"], fields["direction"]]
            velocity = self._along(self._in_m_s(used[0]), used[1])
        else:
            self._refuse_unknown_currents()
            return np.full(self._geometry.count, complex(np.nan, np.nan))
        chosen = [str(fields["flag"].name).lower()] if "flag" in fields else []
        flagged = self._flagged(used, "qc_flag", "quality_flag", "qartod_rollup_qc", *chosen)
        if count := (flagged & np.isfinite(velocity)).sum():
            self._notes.append(f"{count} values that its flags call bad were left out")
        said = " ".join([description(used[1]), *(attribute(used[1], x) for x in _NORTH_ATTRIBUTES)])
        if is_magnetic(said):
            stated = attribute(used[1], "magnetic_declination")
            stated = stated or attribute(
                self._dataset, "magnetic_declination", "magnetic_variation"
            )
            degrees = float(stated) if re.fullmatch(r"[-+]?\d+\.?\d*", stated) else None
            velocity = to_true_north(velocity, degrees, self._hints, self._notes)
        return np.where(flagged | np.isnan(velocity), complex(np.nan, np.nan), velocity)

    def _refuse_unknown_currents(self) -> None:
        speeds = [
            str(key)
            for key, one in self._dataset.data_vars.items()
            if speed_factor(attribute(one, "units")) and "wind" not in description(one)
        ]
        if speeds and self.fields["lon"].size == 1:
            raise FileError(
                self._name,
                "it holds an instrument's record, but no eastward and northward current. If those "
                f"are among {', '.join(speeds[:8])}, name them with check_columns, as in u=A,v=B",
            )

    def _in_m_s(self, variable: xr.DataArray) -> Floats:
        if (factor := speed_factor(attribute(variable, "units"))) is None:
            raise FileError(self._name, f"its {variable.name} has no unit of speed")
        return factor * self._numbers(variable)

    def _along(self, speed: Floats, direction: xr.DataArray) -> Complexes:
        angle = self._numbers(direction)
        if not attribute(direction, "units").lower().startswith("rad"):
            angle = np.radians(np.where(abs(angle) <= 360, angle, np.nan))
        sign = -1 if comes_from(description(direction)) else 1
        return sign * speed * 1j * np.exp(-1j * np.where(speed == 0, 0, angle))

    def vertical(self) -> dict[str, Floats]:
        """Those of `depth`, `height` and `distance` that the file gives."""
        clock = set(self.fields["time"].dims)

        def rank(one: xr.DataArray) -> tuple[bool, bool, int]:
            of_bins = any(size > 1 and dim not in clock for dim, size in one.sizes.items())
            return of_bins, "pres" not in description(one), one.size

        columns: dict[str, Floats] = {}
        for one in sorted(filter(self._geometry.fits, self._levels()), key=rank):
            role, metres = self._level(one)
            if np.isfinite(metres).any():
                columns[role] = metres
        for role in {"depth", "height"} & self.fields.keys():
            columns[role] = self._level(self.fields[role])[1]
        keys = "instrument_nominal_depth", "instrument_depth", "droguecenterdepth"
        nominal = re.fullmatch(r"(\d+\.?\d*) ?m?", attribute(self._dataset, *keys))
        if "depth" not in columns and nominal:
            columns["depth"] = np.full(self._geometry.count, float(nominal[1]))
        if "depth" in self._hints.constants:
            columns["depth"] = np.full(self._geometry.count, self._hints.constants["depth"])
        return columns

    def _level(self, variable: xr.DataArray) -> tuple[str, Floats]:
        said, units = description(variable), attribute(variable, "units").lower()
        positive = attribute(variable, "positive").lower()
        values = np.where(self._flagged([variable]), np.nan, self._numbers(variable))
        if "pres" in said:
            in_decibars = re.fullmatch("d(eci)?bars?", units)
            return "depth", values * (_METRES_PER_DECIBAR if in_decibars else np.nan)
        values = values * (length_factor(units) or (0.3048 if units in ("ft", "feet") else 1.0))
        if re.search(r"above (the )?(sensor|instrument|transducer|sea ?(floor|bed)|bottom)", said):
            return "height", values
        if re.search(r"\b(dist(ance)?|range)\b", said) and not re.search("depth|surface", said):
            if positive or (values < 0).any():
                return "height", -values if positive == "down" else values
            return "distance", values
        if positive == "up" or (not positive and re.search("height|altitude", said)):
            # Below the surface such values are negative, so positive ones count from the sensor.
            above = (values > 0).sum() > (values <= 0).sum() and "depth" not in said
            return ("height", values) if above else ("depth", -values)
        return "depth", values

    def undrogued(self, times: Times) -> Mask:
        if (status := self.fields.get("drogue")) is not None and self._geometry.fits(status):
            return self._geometry.spread(flags.meaning(status, LOST_DROGUE, [0]))
        if (lost := named(self._dataset, "drogue_lost_date")) is not None:
            return times >= self.times(lost)
        return np.zeros(times.size, bool)

    def platforms(self) -> pd.Categorical:
        """The name of each row's mooring or drifter."""
        dataset, roles = self._dataset, self._cf.cf_roles
        keys = [*roles.get("timeseries_id", []), *roles.get("trajectory_id", [])]
        found = (self.fields.get("id"), *(named(dataset, x.lower()) for x in (*keys, *_ID_NAMES)))
        ids = next((one for one in found if one is not None and self._geometry.fits(one)), None)
        title = attribute(dataset, "platform_code", "site_code", "station")
        if ids is None or ids.size == 1:
            several = self._geometry.instances(self.fields["lon"])
            if several is not None and dataset.sizes[several] > 1:
                ids = xr.DataArray(1 + np.arange(dataset.sizes[several]), dims=[several])
            elif ids is None or (title and ids.dtype.kind in "fiu"):
                ids = xr.DataArray(title)
        unnamed = title or PurePath(self._name).stem
        texts = [text(one) or unnamed for one in ids.values.ravel().tolist()]
        codes, names = pd.factorize(np.array(texts, object))
        numbered = xr.DataArray(codes.reshape(ids.shape), dims=ids.dims)
        return pd.Categorical.from_codes(self._geometry.spread(numbered), names)


def _title(dataset: xr.Dataset) -> str:
    keys = ("title", "source", "platform", "platform_type", "instrument")
    return " ".join(attribute(dataset, key) for key in keys).replace("_", " ")


def _orientation(dataset: xr.Dataset) -> str:
    return attribute(dataset, "orientation", "instrument_orientation", "adcp_orientation").lower()
