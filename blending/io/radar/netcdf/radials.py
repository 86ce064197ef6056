"""One site's radials."""

import re

import numpy as np
import xarray as xr

from blending.core.arrays import Floats
from blending.core.geometry import WGS84, cartesian_km, look_from
from blending.errors import FileError
from blending.io.files.cf import attribute, named, text
from blending.io.files.units import speed_factor
from blending.io.radar import checks
from blending.io.radar.netcdf import quality
from blending.io.radar.netcdf.recognition import components
from blending.io.radar.netcdf.samples import Samples
from blending.io.radar.origin import crossing
from blending.io.radar.radial_map import RadialMap

_NUMBER = r"[+-]?\d+\.?\d*"
# The two antennas of a monostatic WERA stand a few hundred metres apart.
_BISTATIC_KM = 2.0


def read_radials(samples: Samples, direction: xr.DataArray | None = None) -> list[RadialMap]:
    """With a `direction`, the velocity is the current's component in that direction."""
    name, dataset, variable = samples.name, samples.dataset, samples.velocities[0]
    site, origin = _site(name, dataset), _origin(samples, direction)
    if _is_bistatic(dataset, origin):
        raise FileError(name, "it is a bistatic elliptical map, which Seablend does not read")
    lon, lat = _positions(samples, origin)
    # Writers mislabel and misscale their directions, so headings come from the positions.
    heading = look_from(origin, lon, lat)[2]
    if direction is None:
        velocity = _velocity(samples, variable, heading)
    else:
        toward = np.sign(np.cos(np.radians(samples.of(direction) - heading)))
        velocity = samples.in_m_s(variable) * toward
        checks.check_speeds(name, velocity)
    error, flagged = _error(samples), quality.flagged(samples)
    if any(map(float, re.findall(rf"\s({_NUMBER})", attribute(dataset, "timezone"))[:1])):
        samples.notes.append("its TimeZone is not UTC, but its time axis was read as CF defines it")
    measured_pattern = "measured" in attribute(dataset, "patterntype").lower()
    return samples.finished(
        [
            RadialMap(
                name,
                site,
                origin,
                time,
                lon[rows],
                lat[rows],
                heading[rows],
                velocity[rows],
                error[rows],
                flagged[rows],
                measured_pattern,
            )
            for time, rows in samples.by_time()
        ]
    )


def _velocity(samples: Samples, variable: xr.DataArray, heading: Floats) -> Floats:
    label = attribute(variable, "standard_name")
    toward = "toward" in label or ("away" not in label and str(variable.name).lower() == "velo")
    velocity = samples.in_m_s(variable) * (1 if toward else -1)
    checks.check_speeds(samples.name, velocity)
    u, v = components(samples.dataset)
    if u is None or v is None or not all(speed_factor(attribute(one, "units")) for one in (u, v)):
        samples.notes.append("it has no u and v to check the sign of its radial velocities by")
        return velocity
    velocity, notes = checks.toward_radar(
        samples.name, velocity, heading, samples.in_m_s(u), samples.in_m_s(v)
    )
    samples.notes += notes
    return velocity


def _error(samples: Samples) -> Floats:
    spatial = quality.deviation(samples, "espc", "spatial_quality")
    temporal = quality.deviation(samples, "etmp", "temporal_quality")
    if parts := [part for part in (spatial, temporal) if part is not None]:
        return checks.combined_error(parts)
    accuracy = quality.deviation(samples, "eacc", "accuracy", "hcss", "hcsp_error")
    return np.full(samples.lon.shape, np.nan) if accuracy is None else accuracy


def _site(name: str, dataset: xr.Dataset) -> str:
    """In European files site_code names the network, and platform_code ends in the site."""
    codes = named(dataset, "scdr", "station_name", "site_name", "site_code", "site")
    receivers = [] if codes is None else codes.values.ravel()[:1].tolist()
    for said in (
        attribute(dataset, "site"),
        attribute(dataset, "platform_code").rpartition("-")[2],
        *(text(code) for code in receivers if isinstance(code, bytes | str)),
        attribute(dataset, "site_code"),
    ):
        if words := re.findall(r'[^\s",]+', said):
            return str(words[0])
    raise FileError(name, "it names no site: it needs a Site or platform_code attribute")


def _origin(samples: Samples, direction: xr.DataArray | None) -> tuple[float, float]:
    name, dataset = samples.name, samples.dataset
    written = [float(word) for word in re.findall(_NUMBER, attribute(dataset, "origin"))]
    origin = (written[1], written[0]) if len(written) == 2 else _antenna(dataset, "slnr", "sltr")
    lines = named(dataset, "bear", "bearing") if direction is None else direction
    if origin is None and lines is not None and samples.covers(lines):
        origin = crossing(samples.lon, samples.lat, samples.of(lines), at_site=direction is None)
        samples.notes.append("its site was placed where the directions of its cells meet")
    if origin is None or abs(origin[0]) > 360 or abs(origin[1]) > 90:
        raise FileError(name, "it gives no position of its site, in Origin or in SLTR and SLNR")
    return origin


def _antenna(dataset: xr.Dataset, *names: str) -> tuple[float, float] | None:
    found: list[float] = []
    for variable in (named(dataset, name) for name in names):
        if variable is not None and variable.dtype.kind in "fiu":
            found += variable.values[np.isfinite(variable.values)][:1].tolist()
    return (found[0], found[1]) if len(found) == 2 else None


def _is_bistatic(dataset: xr.Dataset, origin: tuple[float, float]) -> bool:
    transmitter = _antenna(dataset, "slnt", "sltt") or origin
    apart_km = np.linalg.norm(cartesian_km(*transmitter) - cartesian_km(*origin))
    return "elp" in attribute(dataset, "filetype").lower() or bool(apart_km > _BISTATIC_KM)


def _positions(samples: Samples, origin: tuple[float, float]) -> tuple[Floats, Floats]:
    """The cells where range and bearing put them, if the stated positions roughly agree.

    HFRadarPy's own are up to 1 % of the range off, which would part them from the LLUV's cells.
    """
    distance, bearing = (
        named(samples.dataset, *names) for names in (("range", "rnge"), ("bearing", "bear"))
    )
    if distance is None or bearing is None or not all(map(samples.covers, (distance, bearing))):
        return samples.lon, samples.lat
    km = samples.of(distance)
    lon0, lat0 = (np.full(km.shape, degrees) for degrees in origin)
    lon, lat, _ = WGS84.fwd(lon0, lat0, samples.of(bearing), km * 1000)
    off = np.linalg.norm(cartesian_km(lon, lat) - cartesian_km(samples.lon, samples.lat), axis=-1)
    return (lon, lat) if (off < 0.1 + 0.02 * km).all() else (samples.lon, samples.lat)
