"""Moorings and drifters in CF, OceanSITES, Copernicus in situ and Global Drifter Program files."""

import re
from pathlib import PurePath

import numpy as np
import xarray as xr

from blending.core.arrays import Floats
from blending.core.instrument import Instrument
from blending.errors import FileError
from blending.io.files.netcdf import UNDECLARED_FILL
from blending.io.files.times import decoded
from blending.io.files.units import speed_factor
from blending.io.instruments.rows import instruments_of
from blending.io.radar.netcdf.recognition import attribute, described, named

MAX_VALUES = 30_000_000
_FEATURE = re.compile(r"time.?series|trajectory|profile", re.IGNORECASE)
_MEANINGS = {
    "u": ("(surface_)?eastward_(sea_)?water_velocity", "ucur", "ewct", "ve", "u", "uo"),
    "v": ("(surface_)?northward_(sea_)?water_velocity", "vcur", "nsct", "vn", "v", "vo"),
    "speed": ("sea_water_speed", "cspd", "hcsp"),
    "to": ("direction_of_sea_water_velocity|sea_water_(velocity_)?to_direction", "cdir", "hcdt"),
    "from": ("sea_water_(velocity_)?from_direction",),
    "lon": ("longitude", "longitude", "lon"),
    "lat": ("latitude", "latitude", "lat"),
    "time": ("time", "time", "juld"),
    "depth": ("depth", "deph", "depth", "nominal_depth"),
}
# OceanSITES and Copernicus call these bad, or bad but perhaps correctable.
_BAD_FLAGS = (3, 4)


def is_instrument(dataset: xr.Dataset) -> bool:
    """By what the file calls itself, or by currents at one place."""
    if any("face_node_connectivity" in one.attrs for one in dataset.variables.values()):
        return False
    if _FEATURE.search(attribute(dataset, "featuretype", "cdm_data_type", "data_type")):
        return True
    found = {
        key: described(dataset, *_MEANINGS[key]) for key in ("lon", "lat", "u", "speed", "time")
    }
    lon, lat, time = found["lon"], found["lat"], found["time"]
    if lon is None or lat is None or time is None:
        return False
    along_time = lon.ndim > 0 and lon.dims == lat.dims and set(time.dims) >= set(lon.dims)
    has_current = found["u"] is not None or found["speed"] is not None
    return along_time or (lon.size == lat.size == 1 and has_current)


def read_instruments(name: str, dataset: xr.Dataset, notes: list[str]) -> list[Instrument]:
    found = {key: described(dataset, *meaning) for key, meaning in _MEANINGS.items()}
    fields = {key: one for key, one in found.items() if one is not None}
    for key in {"time", "lon", "lat"} - fields.keys():
        raise FileError(name, f"it holds an instrument's record without a {_MEANINGS[key][0]}")
    rows = _Rows(name, dataset, max(fields.values(), key=lambda one: one.size), fields["time"])
    clock = fields["time"]
    units, calendar = attribute(clock, "units"), attribute(clock, "calendar") or "standard"
    dates = decoded(name, np.atleast_1d(clock.values), units, calendar).reshape(clock.shape)
    times = rows.spread(xr.DataArray(dates.view("i8"), dims=clock.dims)).view("datetime64[s]")
    lon, lat = (rows.good(fields[key], "position_qc", "time_qc") for key in ("lon", "lat"))
    u, v = _velocity(name, rows, fields)
    depth = np.full(times.size, np.nan)
    if (level := fields.get("depth")) is not None:
        # Each bin keeps one depth, though the tide moves it.
        along = [dim for dim in level.dims if dim in clock.dims and level.ndim > 1]
        depth = rows.good(level.median(along) if along and level.ndim > clock.ndim else level)
    if rows.flagged:
        notes.append(f"{rows.flagged} values that its flags call bad were left out")

    platforms, instruments = rows.platforms(), []
    for platform in dict.fromkeys(platforms[~np.isnat(times)].tolist()):
        own = (platforms == platform) & ~np.isnat(times)
        if np.isfinite(lon[own] + lat[own]).any():
            position, velocity = (lon[own], lat[own]), (u[own], v[own])
            instruments += instruments_of(
                name, platform, times[own], position, velocity, depth[own], notes
            )
    if not instruments:
        raise FileError(name, "it holds an instrument's record, but no current and no track")
    return instruments


def _velocity(name: str, rows: "_Rows", fields: dict[str, xr.DataArray]) -> tuple[Floats, Floats]:
    def in_m_s(key: str) -> Floats:
        if (factor := speed_factor(attribute(fields[key], "units"))) is None:
            raise FileError(name, f"its {fields[key].name} has no unit of speed")
        return factor * rows.good(fields[key])

    if fields.keys() >= {"u", "v"}:
        return in_m_s("u"), in_m_s("v")
    for key, sign in (("to", 1), ("from", -1)):
        if fields.keys() >= {"speed", key}:
            speed, angle = sign * in_m_s("speed"), np.radians(rows.good(fields[key]))
            return speed * np.sin(angle), speed * np.cos(angle)
    return np.full(rows.count, np.nan), np.full(rows.count, np.nan)


class _Rows:
    """Every variable spread over the dimensions of the `largest`, as flat columns."""

    def __init__(
        self, name: str, dataset: xr.Dataset, largest: xr.DataArray, time: xr.DataArray
    ) -> None:
        self._name, self._dataset, self._time = name, dataset, time
        self._sizes = {**time.sizes, **largest.sizes}
        self.count, self.flagged = int(np.prod(list(self._sizes.values()))), 0
        if self.count > MAX_VALUES:
            raise FileError(
                name, f"it has over {MAX_VALUES:,} values: save only your area and period"
            )

    def spread(self, variable: xr.DataArray) -> np.ndarray:
        values = variable.variable.to_base_variable()
        for dim in [dim for dim in values.dims if dim not in self._sizes]:
            if (owners := self._owners(dim)) is not None:
                values = values.isel({dim: owners})
            elif values.sizes[dim] == 1:
                values = values.isel({dim: 0})
            elif values.shape == self._time.shape:
                # Copernicus gives each position a dimension of its own, as long as the time's.
                values = xr.Variable(self._time.dims, values.values)
            else:
                raise FileError(self._name, f"its {variable.name} does not match its times")
        return values.set_dims(self._sizes).values.ravel()

    def good(self, variable: xr.DataArray, *more_flags: str) -> Floats:
        """NaN where a value is missing or flagged."""
        values = self.spread(variable).astype(float)
        values[~(abs(values) < UNDECLARED_FILL)] = np.nan
        own = (f"{variable.name}_{suffix}".lower() for suffix in ("qc", "quality_control"))
        for key in (*own, *more_flags):
            if (flags := named(self._dataset, key)) is not None and flags.dtype.kind in "fiu":
                bad = np.isin(self.spread(flags), _BAD_FLAGS) & np.isfinite(values)
                self.flagged += int(bad.sum())
                values[bad] = np.nan
        return values

    def platforms(self) -> np.ndarray:
        """The name of each row's mooring or drifter."""
        dataset = self._dataset
        roles = (
            key
            for key, x in dataset.variables.items()
            if re.match("(times|traj).*_id", str(x.attrs.get("cf_role")))
        )
        ids = named(dataset, *(str(key).lower() for key in roles), "id", "wmo", "station")
        title = attribute(dataset, "platform_code", "site_code") or PurePath(self._name).stem
        if ids is None:
            several = [dim for dim in self._sizes if re.match("traj|station", str(dim).lower())]
            if not several or self._sizes[several[0]] == 1:
                return np.full(self.count, title)
            ids = xr.DataArray(1 + np.arange(self._sizes[several[0]]), dims=several[:1])
        texts = [_text(one) or title for one in ids.values.ravel().tolist()]
        return self.spread(xr.DataArray(np.reshape(texts, ids.shape), dims=ids.dims))

    def _owners(self, dim: object) -> xr.Variable | None:
        """In a ragged array, which element along `dim` each sample belongs to."""
        for key, one in self._dataset.variables.items():
            if one.attrs.get("instance_dimension") == dim:
                return xr.Variable(one.dims, np.nan_to_num(one.values).astype(int))
            counts = "sample_dimension" in one.attrs or str(key).lower() == "rowsize"
            if counts and one.dims == (dim,) and one.values.sum() == self._time.size:
                owners = np.repeat(np.arange(one.size), one.values.astype(int))
                return xr.Variable(self._time.dims, owners)
        return None


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}"
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
