"""A network's total vectors."""

import re

import numpy as np
import xarray as xr

from blending.core.arrays import Floats
from blending.errors import FileError
from blending.io.files.cf import attribute, named
from blending.io.radar import checks
from blending.io.radar.netcdf import quality
from blending.io.radar.netcdf.recognition import components, speed_and_direction
from blending.io.radar.netcdf.samples import Samples
from blending.io.radar.radial_map import RadialMap, total_map

# The error of one radial, assumed where a file gives only the dilution of precision.
_RADIAL_ERROR_M_S = 0.10
_GENERIC_WORDS = re.compile(
    r"near|real|time|sea|surface|ocean|velocit(y|ies)|currents?|resolution|totals?|vectors?"
    r"|hourly|hf|radar|data|of|the|by|from",
    re.IGNORECASE,
)


def read_totals(name: str, dataset: xr.Dataset) -> list[RadialMap]:
    eastward, northward = components(dataset)
    if polar := speed_and_direction(dataset):
        speed, angle = polar[0], np.radians(polar[1])
        eastward = (speed * np.sin(angle)).rename(speed.name).assign_attrs(speed.attrs)
        northward = (speed * np.cos(angle)).rename(speed.name).assign_attrs(speed.attrs)
    if eastward is None or northward is None:
        missing = "eastward" if eastward is None else "northward"
        raise FileError(name, f"it is a radar file with no radial and no {missing} velocity")
    samples = Samples(name, dataset, eastward, northward)
    u, v = samples.in_m_s(eastward), samples.in_m_s(northward)
    checks.check_speeds(name, np.append(u, v))
    u_error = _error(samples, u, eastward, "ewcs", "dopx")
    v_error = _error(samples, v, northward, "nscs", "dopy")
    site, flagged = _product(dataset), quality.flagged(samples)
    return samples.finished(
        [
            total_map(
                name,
                site,
                time,
                (samples.lon[rows], samples.lat[rows]),
                velocity=(u[rows], v[rows]),
                error=(u_error[rows], v_error[rows]),
                flagged=flagged[rows],
            )
            for time, rows in samples.by_time()
        ]
    )


def _error(
    samples: Samples, velocity: Floats, component: xr.DataArray, european: str, dilution: str
) -> Floats:
    forms = ("{}_sd", "{}_std", "{}_err", "{}_error", "std{}", "{}std", "std_{}")
    names = [form.format(component.name).lower() for form in forms]
    if (deviation := quality.deviation(samples, european, *names)) is not None:
        return deviation
    if (dop := named(samples.dataset, dilution)) is not None:
        return _plausible(samples.of(dop)) * _RADIAL_ERROR_M_S
    share = named(samples.dataset, *names)
    if share is not None and re.search("normali[sz]ed", attribute(share, "long_name").lower()):
        # Optimal interpolation gives the error variance as a share of the mean square.
        return np.sqrt(_plausible(samples.of(share)) * np.mean(velocity**2))
    return np.full(velocity.shape, np.nan)


def _plausible(ratio: Floats) -> Floats:
    return np.where((ratio >= 0) & (ratio < 100), ratio, np.nan)


def _product(dataset: xr.Dataset) -> str:
    """A name without commas or spaces, which is the same in each of the product's files."""
    if code := re.findall(r'[^\s",]+', attribute(dataset, "site_code", "site", "platform_code")):
        return str(code[0])
    title = re.sub(r"\d{4}[-/_]?\d\d[-/_]?\d\d.*", "", attribute(dataset, "title"))
    words = re.findall(r"\d[\d.]*\w+|\w+", title.replace("U.S.", "US"))
    return "-".join([word for word in words if not _GENERIC_WORDS.fullmatch(word)][:5]) or "totals"
