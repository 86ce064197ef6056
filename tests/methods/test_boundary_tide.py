"""The perturbations and the analysis, against the equations of Barth et al. (2010)."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from blending.errors import SeablendError
from blending.methods.boundary_tide import constituents
from blending.methods.boundary_tide.analysis import Evidence, combination, ensemble_weights
from blending.methods.boundary_tide.domain import Domain
from blending.methods.boundary_tide.hessian import LINEAR_DRAG, HarmonicSea
from blending.methods.boundary_tide.perturbations import exact_sample, perturbations
from blending.methods.boundary_tide.settings import Prior
from blending.scores.metrics import tidal_rms
from tests.samples import HOUR, START

M2 = 2 * np.pi / (12.4206012 * 3600)


def loader(ny, nx, open_sides="WN", island=True):
    lon, lat = np.meshgrid(np.linspace(7, 8.5, nx), np.linspace(53.8, 54.6, ny))
    depth = 40 - 15 * (lon - 7) + 5 * np.sin(4 * lat)
    if island:
        depth[ny // 2, nx // 2] = depth[2, 0] = 0
    return Domain(lon, lat, depth, open_sides)


def tide(amplitude, phase):
    return amplitude * np.exp(-1j * np.radians(phase))


@pytest.mark.parametrize(
    ("gauge", "run", "published"),
    [
        ((1.13, 304), (0.81, 318), 0.28),
        ((1.13, 304), (0.97, 302), 0.12),
        ((1.36, 334), (0.95, 15), 0.63),
        ((1.36, 334), (1.08, 2), 0.46),
    ],
)
def test_the_papers_gauge_table_follows_from_eq_a2(gauge, run, published):
    assert round(float(tidal_rms(tide(*gauge), tide(*run))), 2) == published


def test_the_ensemble_has_no_mean_and_exactly_the_covariance_of_the_smallest_eigenpairs():
    domain, prior = loader(8, 9), Prior(members=11, size=0.2)
    members = perturbations(domain, [M2], prior)[:, 0]
    sea = HarmonicSea(domain, M2)
    values, vectors = np.linalg.eigh(sea.hessian(prior.length_km).toarray())
    modes = sea.fields(vectors[:, :5] / np.sqrt(values[:5])).reshape(5, -1)
    flat = members.reshape(11, -1)
    covariance, expected = flat.T @ flat.conj() / 10, modes.T @ modes.conj()
    expected *= np.trace(covariance) / np.trace(expected)

    assert abs(flat.mean(axis=0)).max() < 1e-14
    assert abs(covariance - expected).max() < 1e-7 * abs(expected).max()
    # No phase is preferred.
    assert abs(flat.T @ flat).max() < 1e-12
    on_boundary = members[:, 0, domain.boundary_points]
    assert np.sqrt(np.var(on_boundary, axis=0, ddof=1).mean()) == pytest.approx(0.2, rel=1e-12)


def test_exact_sampling_keeps_any_covariance_to_rounding():
    rng = np.random.default_rng(1)
    modes = rng.standard_normal((50, 80))
    members = exact_sample(modes, rng)
    assert members.shape == (51, 80)
    assert abs(members.mean(axis=0)).max() < 1e-13
    assert abs(np.cov(members.T) - modes.T @ modes).max() < 1e-12


def misfit_of_eqs_15_to_17(domain, level, u, v):
    """The misfits' energy over the wave's, in centred differences that the product does not use."""
    g, h, f = 9.81, domain.depth, 2 * 7.2921e-5 * np.sin(np.radians(domain.lat))
    dy = 111195 * (domain.lat[1, 0] - domain.lat[0, 0])
    dx = 111195 * (domain.lon[0, 1] - domain.lon[0, 0]) * np.cos(np.radians(domain.lat))
    rate = 1j * M2 + LINEAR_DRAG / h
    misfits = (
        1j * M2 * level + np.gradient(h * u, axis=1) / dx + np.gradient(h * v, axis=0) / dy,
        rate * u - f * v + g * np.gradient(level, axis=1) / dx,
        rate * v + f * u + g * np.gradient(level, axis=0) / dy,
    )

    def energy(a, b, c):
        return np.sum((g * abs(a) ** 2 + h * abs(b) ** 2 + h * abs(c) ** 2)[2:-2, 2:-2])

    return np.sqrt(energy(*misfits) / energy(level, u, v)) / M2


def test_members_satisfy_the_harmonic_equations_far_better_than_smooth_random_fields():
    domain, rng = loader(28, 30, island=False), np.random.default_rng(0)
    members = perturbations(domain, [M2], Prior(members=21)).reshape(21, 3, 28, 30)
    smooth = gaussian_filter(rng.standard_normal((*members.shape, 2)) @ [1, 1j], (0, 0, 10, 10))
    smooth *= (members.std(axis=(0, 2, 3)) / smooth.std(axis=(0, 2, 3)))[:, None, None]
    ours, random = ([misfit_of_eqs_15_to_17(domain, *x) for x in xs] for xs in (members, smooth))
    assert max(ours) < 0.05
    assert np.median(ours) < np.median(random) / 50


@pytest.mark.parametrize("turn", [np.flipud, np.fliplr, np.transpose])
def test_the_order_of_a_grids_rows_and_columns_does_not_matter(turn):
    plain = loader(8, 9)
    turned = Domain(turn(plain.lon), turn(plain.lat), turn(plain.depth), "WN")
    spreads = np.zeros((8, 9, 3)), np.zeros((*turned.sea.shape, 3))
    for domain, spread in zip((plain, turned), spreads, strict=True):
        spread[domain.sea] = perturbations(domain, [M2], Prior(members=9))[:, 0].std(axis=0).T
    for field in range(3):
        assert spreads[1][..., field] == pytest.approx(turn(spreads[0][..., field]), abs=1e-6)


def test_an_inlet_behind_an_island_is_perturbed_like_the_sea_beside_it():
    domain = loader(20, 20)
    domain.depth[:4, 0] = 0, 20, 0, 0
    spread = perturbations(domain, [M2], Prior(members=11))[:, 0, 0].std(axis=0)
    inlet, beside = spread[domain.boundary["W"][:2]]
    assert inlet < 1.5 * beside


def test_constituents_share_the_members_and_are_uncorrelated():
    members = perturbations(loader(8, 9), constituents.frequencies(["M2", "K1"]), Prior(members=9))
    m2, k1 = members[:, 0, 0], members[:, 1, 0]
    assert min(abs(m2).max(), abs(k1).max()) > 0.05
    assert abs(m2.T @ k1.conj()).max() < 1e-12


@pytest.mark.parametrize(("on_classes", "tolerance"), [(True, 1e-10), (False, 1e-2)])
def test_eq_23_summed_in_chunks_is_eq_22(on_classes, tolerance):
    rng = np.random.default_rng(0)
    states, predicted = rng.standard_normal((12, 7)), rng.standard_normal((12, 30, 5))
    innovation, error = rng.standard_normal((30, 5)), rng.uniform(0.1, 2, (30, 5))
    if on_classes:
        error = 1.02 ** rng.integers(-100, 30, error.shape)
    innovation[rng.random(error.shape) < 0.2] = np.nan
    radar = sum(
        (Evidence.of(predicted[:, r], innovation[r], error[r]) for r in np.split(np.arange(24), 3)),
        Evidence.none(12),
    )
    other = Evidence.of(predicted[:, 24:], innovation[24:], error[24:])
    weights = ensemble_weights([(radar, 0.3), (other, 1.5)])

    seen = np.isfinite(innovation)
    S, E = ((x - x.mean(axis=0)).T / np.sqrt(11) for x in (states, predicted[:, seen]))
    R = np.diag((error**2 + np.where(np.arange(30) < 24, 0.3, 1.5)[:, None] ** 2)[seen])
    eq_22 = S @ E.T @ np.linalg.solve(E @ E.T + R, innovation[seen])
    assert abs(combination(weights, states) - eq_22).max() < tolerance * abs(eq_22).max()
    left = (innovation[seen] - E @ weights)[: radar.count]
    assert radar.rms(weights) == pytest.approx(np.sqrt(np.mean(left**2)))


def hours(days, step=1):
    return START + HOUR * np.arange(0, 24 * days, step)


@pytest.mark.parametrize(
    ("names", "times", "message"),
    [
        ("M2", hours(10), "10.0 days is too short to separate M2 from S2, which takes 14.8"),
        ("M2", np.append(hours(10), START + 2000 * HOUR), "too short to separate M2 from S2"),
        ("M2", hours(0), "too short"),
        ("m2, n2", hours(20), "separate M2 from N2, which takes 27.6 days.*fewer constituents"),
        ("K2", hours(40), "separate S2 from K2, which takes 182.6"),
        ("M6", hours(20, 3), "every 3 hours is too few to follow M6"),
        ("M2,X9", hours(20), "'X9' is no diurnal or faster constituent"),
        (" ", hours(20), "Name some"),
    ],
)
def test_a_record_that_cannot_separate_the_constituents_is_refused(names, times, message):
    with pytest.raises(SeablendError, match=message):
        constituents.separated(constituents.named(names), times)


def test_a_longer_record_separates_more():
    assert "N2" not in constituents.separated(["M2"], hours(27))
    assert "N2" in constituents.separated(["M2"], hours(28))


def test_a_domain_without_an_open_boundary_is_refused():
    lake = loader(8, 9, "WESN")
    lake.depth[[0, -1]] = lake.depth[:, [0, -1]] = 0
    for domain, why in ((lake, "land from end to end"), (loader(8, 9, ""), "none of its sides")):
        with pytest.raises(SeablendError, match=f"no open boundary.*{why}"):
            perturbations(domain, [M2], Prior(members=5))
    with pytest.raises(SeablendError, match="too few ways to vary for 51 members"):
        perturbations(loader(8, 9), [M2], Prior())
