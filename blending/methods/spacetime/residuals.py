"""What one site measures beyond the smoother, as a Gaussian process in range, bearing and time.

Its covariance is Σ over scales of (bumps bumpsᵀ) ⊗ (a covariance in time). The coefficients of the
bumps are found by conjugate gradients, preconditioned as if each were alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import look_from, plane_km, wrap_near
from blending.core.radials import Radials
from blending.prepare.cells import nearest_cells, nearest_spacing_km, polar_steps

# The constants down to `_FULL_CORRELATION` were fitted to withheld radials of the real records at
# Cap de Creus, the Florida Keys and the Catalan coast.
_MEMORY_HOURS = (1.3, 6.0, 60.0, np.inf)
# For bumps of this many range cells and degrees, each memory's share of the residuals' variance.
_SHARES = {
    (0, 0): (0.1, 0.05, 0.05, 0.05),
    (2, 5): (0.2, 0.1, 0.05, 0.03),
    (6, 15): (0.05, 0.05, 0.05, 0.02),
}
_WHITE_SHARE = 0.4
# Hours whose currents are alike have residuals that are alike, by this share of the above.
_ANALOGUE_SHARE = 0.5
# The shares make nearest neighbours correlate this well. They shrink for residuals that do less.
_FULL_CORRELATION = 0.42
# A cell's mean is shrunk toward zero, and its variance toward the site's, as by this many samples.
_MEAN_PRIOR_SAMPLES, _VARIANCE_PRIOR_SAMPLES = 20, 5
# Residuals are clipped at this many standard deviations.
_CLIP_DEVIATIONS = 6.0
_ITERATIONS = 20
# A bump is a Gaussian basis function. Their spacing and their cut-off radius, in their own widths:
_BUMP_STEP, _BUMP_REACH = 1.06, 1.7


@dataclass(frozen=True, eq=False)
class _Bumps:
    """On (cell, bump), with rows of unit length."""

    at_cells: sparse.csr_array
    transposed: sparse.csr_array
    squared: sparse.csr_array


def expected_residuals(
    radials: Radials,
    residuals: Floats,
    hours: Floats,
    currents: Floats,
    error_factor: float,
    known: int | None,
) -> Floats:
    """From residuals on (cell, step), NaN in the gaps, to their expected values without gaps.

    `currents` on (step, value) are those around the site. With `known`, only that many first steps
    give the statistics, and no step learns from a later one.
    """
    measured = np.isfinite(residuals)
    values, count = np.nan_to_num(residuals), measured[:, :known].sum(axis=1, keepdims=True)
    if not count.any():
        return np.zeros_like(values)
    sums = values[:, :known].sum(axis=1, keepdims=True)
    # The cells' means count as far as they differ by more than white noise would make them.
    noise_share = np.sum(values[:, :known] ** 2) / (np.sum(sums**2) + 1e-12)
    mean = max(1 - noise_share, 0) * sums / (count + _MEAN_PRIOR_SAMPLES)
    values = (values - mean) * measured
    squares = np.sum(values[:, :known] ** 2, axis=1, keepdims=True)
    size = (
        np.sqrt(
            (squares + _VARIANCE_PRIOR_SAMPLES * squares.sum() / count.sum())
            / (count + _VARIANCE_PRIOR_SAMPLES)
        )
        + 1e-6
    )
    scaled = (values / size).clip(-_CLIP_DEVIATIONS, _CLIP_DEVIATIONS).astype(np.float32)
    strength = _strength(_nearest(radials), scaled[:, :known], measured[:, :known])
    if strength < 0.01:
        return np.broadcast_to(mean, values.shape)
    weight = measured / np.float32(error_factor * (1 - strength * (1 - _WHITE_SHARE)))
    lag, bumps = hours[:, None] - hours, [_bumps(radials, scale) for scale in _SHARES]
    fading = np.array([np.exp(-(abs(lag) / memory).clip(max=30)) for memory in _MEMORY_HOURS])
    in_time = [strength * np.tensordot(shares, fading, 1) for shares in _SHARES.values()]
    if known is not None:
        return mean + size * _from_the_past(bumps, in_time, scaled, weight, lag >= 0)
    alike = strength * _ANALOGUE_SHARE * _analogues(currents)
    in_time = [
        x + sum(shares[:-1]) * alike for x, shares in zip(in_time, _SHARES.values(), strict=True)
    ]
    return mean + size * _from_all_steps(bumps, in_time, scaled, weight)


def _from_all_steps(
    bumps: list[_Bumps], in_time: Sequence[Floats], values: Floats, weight: Floats
) -> Floats:
    reported = weight.any(axis=0)
    values, weight = (np.ascontiguousarray(x[:, reported], np.float32) for x in (values, weight))
    roots, to_all_steps, information = [], [], []
    for one, covariance in zip(bumps, in_time, strict=True):
        variances, axes = np.linalg.eigh(covariance[np.ix_(reported, reported)])
        variances = variances.clip(1e-12)
        roots.append((axes * np.sqrt(variances)).astype(np.float32))
        to_all_steps.append(
            (covariance[:, reported] @ axes / np.sqrt(variances)).astype(np.float32)
        )
        information.append(np.outer(one.squared @ weight.mean(axis=1), variances))

    def adjoint(at_cells: Floats) -> Floats:
        return np.vstack(
            [(x.transposed @ at_cells) @ root for x, root in zip(bumps, roots, strict=True)]
        )

    def spread(coefficients: Floats, roots: list[Floats]) -> Floats:
        return _at_cells(
            bumps, [x @ root.T for x, root in zip(_split(bumps, coefficients), roots, strict=True)]
        )

    solved = _conjugate_gradients(
        lambda x: adjoint(weight * spread(x, roots)),
        adjoint(weight * values),
        np.vstack(information),
        "ij,ij",
    )
    return spread(solved, to_all_steps)


def _from_the_past(
    bumps: list[_Bumps], in_time: Sequence[Floats], values: Floats, weight: Floats, past: Mask
) -> Floats:
    """Each step alone, fitted to the values up to it, which weigh less as they age."""
    variances = [np.float32(x[0, 0]) for x in in_time]
    ageing = (past * (sum(in_time) / sum(variances)) ** 4).T.astype(np.float32)
    pull, weight = (
        (weight * values).astype(np.float32) @ ageing,
        weight.astype(np.float32) @ ageing,
    )

    def adjoint(at_cells: Floats) -> Floats:
        return np.vstack(
            [x.transposed @ at_cells * v**0.5 for x, v in zip(bumps, variances, strict=True)]
        )

    def spread(coefficients: Floats) -> Floats:
        return _at_cells(
            bumps, [x * v**0.5 for x, v in zip(_split(bumps, coefficients), variances, strict=True)]
        )

    information = np.vstack([x.squared @ weight * v for x, v in zip(bumps, variances, strict=True)])
    return spread(
        _conjugate_gradients(
            lambda x: adjoint(weight * spread(x)), adjoint(pull), information, "ij,ij->j"
        )
    )


def _conjugate_gradients(
    product: Callable[[Floats], Floats], right: Floats, diagonal: Floats, dot: str
) -> Floats:
    """Solves x + product(x) = right for a matrix x, given roughly the `diagonal` of `product`.

    `dot` is the inner product as `einsum` writes it: "ij,ij" treats x as one unknown, and
    "ij,ij->j" each column as its own system, which `scipy.sparse.linalg.cg` cannot do.
    """
    scale, tiny = (1 / (1 + diagonal)).astype(np.float32), np.float32(1e-20)
    x, direction, before = np.zeros_like(right), np.zeros_like(right), np.float32(1)
    for _ in range(_ITERATIONS):
        scaled = right * scale
        now = np.einsum(dot, right, scaled) + tiny
        direction, before = scaled + now / before * direction, now
        image = direction + product(direction)
        length = now / (np.einsum(dot, direction, image) + tiny)
        x += length * direction
        right = right - length * image
    return x


def _split(bumps: list[_Bumps], coefficients: Floats) -> list[Floats]:
    return np.split(coefficients, np.cumsum([one.at_cells.shape[1] for one in bumps])[:-1])


def _at_cells(bumps: list[_Bumps], coefficients: list[Floats]) -> Floats:
    first, *rest = (one.at_cells @ x for one, x in zip(bumps, coefficients, strict=True))
    return sum(rest, start=first)


def _analogues(currents: Floats) -> Floats:
    """On (step, step): 1 for the same currents, and 1/e for two that are unrelated."""
    anomalies = currents - currents.mean(axis=0)
    products = (anomalies @ anomalies.T).astype(float)
    own = products.diagonal()
    return np.exp(-(own[:, None] + own - 2 * products).clip(0) / (2 * own.mean() + 1e-12))


def _strength(nearest: Indices, values: Floats, measured: Mask) -> float:
    both = measured & measured[nearest] & (nearest >= 0)[:, None]
    here, there = values[both], values[nearest][both]
    return float(np.clip(here @ there / (here @ here + 1) / _FULL_CORRELATION, 0, 1))


@cached(64)
def _nearest(radials: Radials) -> Indices:
    return nearest_cells(radials, 1)[:, 0]


@cached(192)
def _bumps(radials: Radials, scale: tuple[int, int]) -> _Bumps:
    matrix = sparse.eye_array(radials.lon.size, format="csr")
    if scale[0]:
        places = _in_bump_widths(radials, *scale)
        around = np.mgrid[-2:3, -2:3].reshape(2, -1).T
        lattice = np.unique((np.round(places / _BUMP_STEP)[:, None] + around) @ [1, 1j])
        centres = _BUMP_STEP * np.column_stack([lattice.real, lattice.imag])
        pairs = KDTree(places).sparse_distance_matrix(
            KDTree(centres), _BUMP_REACH, output_type="ndarray"
        )
        bump = np.unique(pairs["j"], return_inverse=True)[1]
        matrix = sparse.csr_array((np.exp(-(pairs["v"] ** 2)), (pairs["i"], bump)))
        matrix = sparse.diags_array(matrix.power(2).sum(axis=1) ** -0.5) @ matrix
    matrix = matrix.astype(np.float32)
    return _Bumps(matrix, matrix.T.tocsr(), matrix.power(2).T.tocsr())


def _in_bump_widths(radials: Radials, cells: int, degrees: int) -> Floats:
    """On (cell, 2). Cells that lie on no rings are placed on a plane, with u far from v."""
    if not radials.totals and (polar := polar_steps(radials)):
        bearing = look_from(radials.origin, radials.lon, radials.lat)[1]
        middle = np.angle(np.exp(1j * np.radians(bearing)).sum(), deg=True)
        return np.column_stack([polar[0] / polar[1] / cells, wrap_near(bearing, middle) / degrees])
    places = plane_km(radials.lon, radials.lat, radials.origin) / (
        cells * nearest_spacing_km(radials)
    )
    return places + 1e4 * (radials.totals & (radials.heading == 0))[:, None]
