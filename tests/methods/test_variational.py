from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from blending.core.currents import Currents
from blending.core.geometry import KM_PER_DEGREE
from blending.core.grid import Grid
from blending.core.operator import as_seen_by, projection, radial_operator
from blending.core.problem import Problem
from blending.methods.variational import EofTwoDVar, TwoDVar, cost
from blending.methods.variational.banded import solve_banded
from blending.methods.variational.derivatives import divergence, vorticity
from blending.methods.variational.search import first_covariance_modes, search_modes
from tests.samples import SITES, fan, open_sea, radials_of, random_problem

OUTAGE = np.arange(40, 50)


def laplacian(field, inside, dx, dy):
    """Node by node, over the neighbours that are inside."""
    result = np.zeros(field.shape)
    for j, i in zip(*np.nonzero(inside), strict=True):
        for dj, di, step in ((0, 1, dx), (0, -1, dx), (1, 0, dy), (-1, 0, dy)):
            there = j + dj, i + di
            if min(there) >= 0 and np.less(there, field.shape).all() and inside[there]:
                result[j, i] += (field[there] - field[j, i]) / step**2
    return result


def written_out(state, grid, H, observed, error, weights):
    """The terms of eq. 1, whose squares add up to the cost."""
    (dx, dy), sea = grid.spacing_km, grid.sea
    u, v = np.nan_to_num(grid.to_map(state.reshape(2, -1)))

    def d_dx(f):
        return (f[1:, 1:] + f[:-1, 1:] - f[1:, :-1] - f[:-1, :-1]) / (2 * dx)

    def d_dy(f):
        return (f[1:, 1:] + f[1:, :-1] - f[:-1, 1:] - f[:-1, :-1]) / (2 * dy)

    wet, everywhere = sea[1:, 1:] | sea[1:, :-1] | sea[:-1, 1:] | sea[:-1, :-1], np.ones_like(sea)
    terms = [
        np.nan_to_num((H @ state - observed) / error),
        weights.velocity**0.5 * laplacian(u, everywhere, dx, dy)[sea],
        weights.velocity**0.5 * laplacian(v, everywhere, dx, dy)[sea],
        weights.divergence**0.5 * laplacian(d_dx(u) + d_dy(v), wet, dx, dy)[wet],
        weights.vorticity**0.5 * laplacian(d_dx(v) - d_dy(u), wet, dx, dy)[wet],
        weights.size**0.5 * state,
    ]
    return np.concatenate(terms)


class TestTwoDVar:
    @pytest.mark.parametrize("largest_band", [10**6, 0], ids=["banded", "sparse"])
    def test_the_solution_matches_a_dense_minimisation(self, largest_band, monkeypatch):
        monkeypatch.setattr(cost, "_LARGEST_BAND", largest_band)
        problem = random_problem(0)
        grid, site = open_sea(6, 5), problem.radials[0]
        grid.sea[3:, :2] = grid.sea[2, 3] = False
        H, observed, error = radial_operator(grid, site), site.velocity[0], site.error[0]
        weights = cost.Weights(4e5, 9e7, 2e7, 3.0)
        arguments = (grid, H, observed, error, weights)
        # The terms are linear, so unit steps give their exact Jacobian.
        at_rest = written_out(np.zeros(2 * grid.size), *arguments)
        jacobian = np.array([written_out(x, *arguments) - at_rest for x in np.eye(2 * grid.size)])
        dense = optimize.lsq_linear(jacobian.T, -at_rest).x
        assert abs(dense).max() > 0.05
        found = cost.Minimiser(grid, H, weights)(observed, error**2)
        np.testing.assert_allclose(found, dense, atol=1e-9)

    def test_the_weights_are_those_of_equation_4(self):
        problem = random_problem(1)
        method = TwoDVar(first_guess="still water", divergence_scale=30, vorticity_scale=20)
        scales = method.scales(problem, (0, 6))
        weights = scales.weights(problem.grid, 25, smoothing=1)
        mean_square = np.nanmean(np.hstack([r.velocity for r in problem.radials]) ** 2)
        sigma_u2 = 2 * mean_square / np.prod(problem.grid.spacing_km) ** 2
        found = np.array([weights.velocity, weights.divergence, weights.vorticity])
        assert found / scales.density == pytest.approx(np.array([1, 30**2, 20**2]) / sigma_u2)

    def test_with_a_model_it_analyses_the_departure_from_it(self):
        problem, hours = random_problem(2), np.arange(6)
        model = problem.model.at(problem.times)
        departures = tuple(
            replace(r, velocity=r.velocity - as_seen_by(r, problem.grid, model))
            for r in problem.radials
        )
        alone = TwoDVar().changed(first_guess="still water")
        increments = alone.analyse(replace(problem, radials=departures), hours).state
        assert abs(increments).max() > 0.05
        np.testing.assert_allclose(TwoDVar().analyse(problem, hours).state, model + increments)

    def test_a_uniform_flow_is_kept_in_open_sea_and_slows_at_a_coast(self):
        problem = random_problem(0, rings=9)
        sea = np.ones((7, 9), bool)
        open_grid, coastal = (replace(problem.grid, sea=x) for x in (sea, sea * (np.arange(9) > 0)))
        speeds = []
        for grid in (open_grid, coastal):
            flow = np.tile(np.repeat([0.0, 0.3], grid.size), (6, 1))
            sites = tuple(replace(r, velocity=as_seen_by(r, grid, flow)) for r in problem.radials)
            given = replace(problem, grid=grid, radials=sites, model=None)
            found = TwoDVar(first_guess="still water", reach=5000).analyse(given, np.arange(1))
            speeds.append(grid.to_map(found.v[0])[:, 1])
        assert speeds[0] == pytest.approx(0.3, abs=1e-4)
        assert (speeds[1] < 0.27).all()


def test_divergence_and_curl_are_exact_on_analytic_fields():
    sea = np.ones((8, 9), bool)
    sea[:2, :3] = False
    # On the equator the metres in a degree do not change from row to row.
    grid = Grid(1e-4 * np.arange(9), 2e-4 * np.arange(8), sea)
    x, y = 1000 * KM_PER_DEGREE * np.array(grid.points)
    linear = np.r_[2 * x + 3 * y, 7 * x - 5 * y]
    assert divergence(grid, linear) == pytest.approx(-3)
    assert vorticity(grid, linear) == pytest.approx(4)
    curved = np.r_[x**2 + x * y, y**2 - 3 * x**2]
    for derivative, exact in ((divergence, 2 * x + 3 * y), (vorticity, -7 * x)):
        found, wanted = (grid.to_map(f)[3:-1, 1:-1] for f in (derivative(grid, curved), exact))
        np.testing.assert_allclose(found, wanted, rtol=1e-8)


def low_rank(noise, holes=0.25):
    rng = np.random.default_rng(0)
    exact = rng.normal(size=(90, 4)) * [4, 3, 2, 1] @ rng.normal(size=(4, 120))
    exact += rng.normal(size=120)
    gappy = exact + noise * rng.normal(size=exact.shape)
    gappy[rng.random(exact.shape) < holes] = np.nan
    gappy[10:20, :70] = np.nan
    return exact, gappy


class TestEofs:
    def test_a_low_rank_matrix_with_holes_is_recovered(self):
        exact, gappy = low_rank(noise=0)
        eofs = search_modes(gappy, 0).eofs
        np.testing.assert_allclose(eofs.combined(eofs.amplitudes(gappy)), exact, atol=1e-4)

    def test_cross_validation_finds_the_rank_and_the_noise(self):
        eofs = search_modes(low_rank(noise=0.5)[1], 0).eofs
        assert eofs.modes == 4
        assert np.sqrt(eofs.noise) == pytest.approx(0.5, rel=0.1)

    @pytest.mark.parametrize("cells_at_once", [7, 512])
    def test_the_first_covariance_averages_each_pair_over_the_times_it_shares(
        self, cells_at_once, monkeypatch
    ):
        monkeypatch.setattr("blending.methods.variational.search._CELLS_AT_ONCE", cells_at_once)
        gappy = low_rank(noise=0.5)[1]
        anomalies = gappy - np.nanmean(gappy, axis=0)
        direct = np.nanmean(anomalies[:, :, None] * anomalies[:, None, :], axis=0)
        spectrum, _ = first_covariance_modes(anomalies, 14)
        assert spectrum[:4] == pytest.approx(np.linalg.eigvalsh(direct)[::-1][:4], rel=0.01)


def test_the_banded_solver_agrees_with_a_dense_one_and_refuses_an_indefinite_matrix():
    rng = np.random.default_rng(0)
    band, right = rng.random((30, 4)) + np.array([7, 0, 0, 0]), rng.random(30)
    lower = sum(np.diag(band[: 30 - k, k], -k) for k in range(4))
    expected = np.linalg.solve(lower + np.tril(lower, -1).T, right)
    assert solve_banded(band.copy(), right) == pytest.approx(expected)
    with pytest.raises(np.linalg.LinAlgError):
        solve_banded(-band, right)


def patterned_problem(noise=0.02):
    """Three days of a flow that is made of three patterns, and the flow itself."""
    rng, grid = np.random.default_rng(0), open_sea(17, 11, 0.05)
    patterns = np.cos(rng.normal(0, 4, (6, 2)) @ grid.points).reshape(3, -1)
    truth, sites = rng.normal(0, 0.15, (72, 3)) @ patterns, []
    for site, origin in SITES.items():
        cells = fan(origin, 9, 4.0, range(-30, 31, 10))
        velocity = truth @ projection(grid, *cells).T + rng.normal(0, noise, (72, cells[0].size))
        sites.append(radials_of(site, origin, *cells, velocity, 0.02))
    return Problem(grid, sites[0].times, tuple(sites)), truth


@pytest.fixture(scope="module")
def twin():
    problem, truth = patterned_problem()
    west, east = problem.radials
    silent = np.isin(np.arange(len(problem.times)), OUTAGE)[:, None]
    return replace(problem, radials=(west, east.without(silent))), truth, east


class TestEofTwoDVar:
    def missed(self, twin, method):
        problem, truth, silent = twin
        states = method.changed(first_guess="still water").analyse(problem, OUTAGE).state
        return np.std(as_seen_by(silent, problem.grid, states - truth[OUTAGE]))

    def test_filling_carries_a_map_through_an_outage(self, twin):
        assert self.missed(twin, EofTwoDVar()) < 0.3 * self.missed(twin, TwoDVar())

    @pytest.mark.parametrize(
        "override", [{"modes": 1}, {"noise_level": 3}, {"radial_error": 1}, {"damping": 1e5}]
    )
    def test_a_poor_override_takes_the_place_of_the_estimate(self, twin, override):
        assert self.missed(twin, EofTwoDVar(**override)) > 2 * self.missed(twin, EofTwoDVar())

    @pytest.mark.parametrize(
        ("settings", "unseen"),
        [
            ({"past_only": True}, slice(50, None)),
            ({"past_only": True, "window": 1.5}, np.r_[0:3, 50:72]),
            ({"window": 1.5, "first_guess": "still water"}, slice(0, 20)),
        ],
    )
    def test_radials_outside_the_window_change_nothing(self, twin, settings, unseen):
        problem, method, hour = twin[0], EofTwoDVar(**settings), np.array([49])
        factor = np.ones((len(problem.times), 1))
        factor[unseen] = -3
        sites = tuple(replace(r, velocity=factor * r.velocity) for r in problem.radials)
        changed = method.analyse(replace(problem, radials=sites), hour).state
        assert method.filling(problem, method.window_at(problem, 49))
        np.testing.assert_array_equal(changed, method.analyse(problem, hour).state)

    def test_a_short_record_falls_back_to_plain_2dvar_and_says_so(self, twin):
        problem, hours = random_problem(3), np.arange(6)
        plain, filled = (kind().analyse(problem, hours).state for kind in (TwoDVar, EofTwoDVar))
        np.testing.assert_array_equal(filled, plain)
        assert "too short to support EOFs" in EofTwoDVar().notes(problem)[0]
        assert "at 24 of 72 times" in EofTwoDVar(past_only=True).notes(twin[0])[0]
        assert EofTwoDVar().notes(twin[0]) == []

    def test_radials_that_equal_the_model_leave_it_alone(self):
        problem, truth = patterned_problem(noise=0)
        problem = replace(problem, model=Currents(problem.grid, problem.times, truth))
        found = EofTwoDVar().analyse(problem, np.arange(3)).state
        np.testing.assert_allclose(found, truth[:3], atol=1e-9)
