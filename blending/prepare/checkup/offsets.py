"""A constant added to a site's velocities, which looks like a flow into it from all sides."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from blending.core.currents import Currents
from blending.core.radials import Radials
from blending.prepare.checkup.comparison import aligned, modelled
from blending.prepare.checkup.smooth_flow import range_km, whitening

# What a real convergence may add to an estimate: in m/s with a model and without one, and as a
# share of the mean current. Set so that no site of three real networks is accused.
_WITH_MODEL, _WITHOUT_MODEL, _SHARE_OF_MEAN = 0.01, 0.03, 0.15


def offset_of(
    site: Radials, neighbours: Sequence[Radials], model: Currents | None
) -> tuple[float, float]:
    """The offset in m/s and its standard deviation, by generalised least squares.

    The mean radials are fitted as an offset for each site, a multiple of the model's mean, and a
    smooth flow. All means are over the same hours, so a neighbour that lacks many takes no part.
    """
    hours = site.measured[:, 0]
    sites, records = [site], [site.velocity]
    for other in neighbours:
        record = aligned(other, site)
        shared = hours & np.isfinite(record[:, 0])
        if shared.sum() >= 0.7 * site.measured[:, 0].sum():
            hours = shared
            sites.append(other)
            records.append(record)
    columns = block_diag(*(np.ones((x.lon.size, 1)) * (not x.totals) for x in sites))
    if model is not None:
        cells = np.hstack([(x.lon, x.lat, x.heading) for x in sites])
        mean = np.nan_to_num(modelled(model, site.times[hours], *cells)).mean(axis=0)
        columns = np.column_stack([columns, mean])
    white = whitening(sites, range_km(site))
    columns, means = white @ columns, white @ np.hstack(records)[hours].mean(axis=0)
    solver = np.linalg.pinv(columns)
    fitted = solver @ means
    variance = ((means - columns @ fitted) ** 2).sum() / (len(means) - len(fitted))
    errors = (
        np.sqrt(variance * solver[0] @ solver[0]),
        _WITH_MODEL if model else _WITHOUT_MODEL,
        _SHARE_OF_MEAN * site.velocity[hours].mean(axis=0).std(),
    )
    return float(fitted[0]), math.hypot(*errors)
