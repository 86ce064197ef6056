"""The ocean model against analytic solutions."""

import numpy as np
import pytest
from scipy.optimize import brentq

from blending.compute.progress import Cancelled
from blending.ocean.model.ocean import BlowUp, Ocean
from blending.ocean.model.setup import Basin, Constituent, Forcing, Physics

G, RHO = 9.81, 1025.0
INVISCID = Physics(drag=0, advection=False, wave_damping=0)


def flat(ny, nx, depth=20.0, dx=1000.0, **more):
    return Basin(np.full((ny, nx), depth), dx, dx, **more)


def rough(**more):
    depth = np.random.default_rng(0).uniform(3, 60, (14, 18))
    depth[4:7, 5:9] = 0
    return Basin(depth, 700.0, 900.0, 1e-4, **more)


def finish(ocean, intervals):
    return list(ocean.run(intervals))[-1]


def seiche(cells, interval, length=40e3):
    ocean = Ocean(flat(3, cells, dx=length / cells), INVISCID, Forcing(), interval)
    mode = np.cos(np.pi * (np.arange(cells) + 0.5) / cells)
    ocean.elevation[:] = 1e-5 * mode
    return ocean, mode


def test_a_seiche_has_merians_period():
    ocean, _ = seiche(40, interval=20)
    level = np.array([now.elevation[1, 0] for now in ocean.run(1500)])
    before = np.flatnonzero(level[:-1] * level[1:] < 0)
    crossings = 20 * (before + level[before] / (level[before] - level[before + 1]))
    assert 2 * np.diff(crossings).mean() == pytest.approx(2 * 40e3 / np.sqrt(G * 20), rel=1e-3)
    assert abs(level[-400:]).max() == pytest.approx(level[0], rel=1e-2)


def test_waves_converge_at_second_order():
    omega, errors = np.pi * np.sqrt(G * 20) / 40e3, []
    for cells in (10, 20, 40):
        ocean, mode = seiche(cells, interval=1280 / cells)
        # Velocity lives half a fast step ahead of the elevation.
        slope = np.diff(ocean.elevation[0]) / ocean.basin.dx
        ocean.mesh.unflat(ocean.velocity)[0, 0, :, :-1] = -G * slope * ocean.fast_dt / 2
        finish(ocean, 10 * cells // 2)
        errors.append(abs(ocean.elevation[1] - 1e-5 * mode * np.cos(omega * ocean.seconds)).max())
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([2, 2], abs=0.1)


def test_a_kelvin_wave_leans_on_the_coast_and_leaves_through_the_open_side():
    f, period, c = 1.2e-4, 44712.0, np.sqrt(G * 20)
    x, y = np.meshgrid(4e3 * np.arange(100), 4e3 * np.arange(30))
    wave = 0.01 * np.exp(-y * f / c - 2j * np.pi * x / (c * period))
    forcing = Forcing((Constituent(period, wave, wave * c / 20),), ramp=2 * period)
    ocean = Ocean(
        flat(30, 100, dx=4e3, coriolis=f, open_sides="WE"), INVISCID, forcing, period / 24
    )
    finish(ocean, 24 * 8)
    assert abs(ocean.elevation - wave.real).max() < 0.04 * 0.01


def test_wind_sets_the_surface_up_and_air_pressure_pushes_it_down():
    x = 1000.0 * (np.arange(30) - 14.5)
    physics = Physics(drag=0, linear_drag=0.01)
    for forcing, expected in [
        (Forcing(stress=lambda t: 0.2 + 0j), 0.2 / (RHO * G * 20) * x),
        (Forcing(pressure=lambda t: 0.01 * x), -0.01 * x / (RHO * G)),
    ]:
        ocean = finish(Ocean(flat(4, 30), physics, forcing, 3600), 24)
        assert ocean.elevation[2] == pytest.approx(expected, abs=1e-3 * expected.max())


@pytest.mark.parametrize("f", [1e-4, -1e-4])
def test_a_free_current_turns_at_the_inertial_frequency(f):
    # So wide and shallow that the walls are not felt in the middle.
    ocean = Ocean(flat(21, 21, depth=1.0, dx=1e5, coriolis=f), INVISCID, Forcing(), 100)
    ocean.velocity[0] = 0.1 * ocean.mesh.wet[0]
    track = np.array([now.currents[:, 0, 10, 10] @ [1, 1j] for now in ocean.run(700)])
    assert abs(track - 0.1 * np.exp(-1j * f * 100 * np.arange(701))).max() < 1e-3


def test_a_steady_wind_makes_ekmans_spiral():
    f, viscosity, depth, stress = 1e-4, 0.02, 40.0, 0.1
    physics = Physics(
        30, drag=0, linear_drag=10, vertical_viscosity=viscosity, turbulent=False, advection=False
    )
    forcing = Forcing(stress=lambda t: stress + 0j)
    ocean = finish(Ocean(flat(41, 41, depth, dx=1e8, coriolis=f), physics, forcing, 200), 1500)
    k, height = np.sqrt(1j * f / viscosity), depth * (1 - physics.centres)
    spiral = stress / (RHO * viscosity * k) * np.sinh(k * height) / np.cosh(k * depth)
    u, v = ocean.currents[:, :, 20, 20]
    assert abs(u + 1j * v - spiral).max() < 0.015 * abs(spiral[0])


def test_quadratic_friction_slows_a_current_as_one_over_time():
    ocean = Ocean(flat(9, 9, depth=5.0, dx=1e7), Physics(drag=2.5e-3), Forcing(), 60)
    ocean.velocity[0] = 0.5 * ocean.mesh.wet[0]
    assert finish(ocean, 120).currents[0, 0, 4, 4] == pytest.approx(
        0.5 / (1 + 2.5e-3 * 0.5 * 7200 / 5), rel=1e-3
    )


def test_advection_lowers_the_surface_over_a_sill_as_bernoulli_says():
    depth = np.tile(10 - 4 * np.exp(-(((np.arange(120) - 60) / 15) ** 2)), (3, 1))
    forcing = Forcing((Constituent(np.inf, 0, 0.8),), ramp=3600)
    ocean = finish(
        Ocean(Basin(depth, 50.0, 50.0, open_sides="WE"), Physics(drag=0), forcing, 600), 60
    )
    eta, u = ocean.elevation[1], ocean.currents[0, 0, 1]
    flux, head = u[5] * (10 + eta[5]), eta[5] + u[5] ** 2 / (2 * G)
    crest = brentq(lambda level: level + (flux / (6 + level)) ** 2 / (2 * G) - head, -1, 1)
    assert eta[60] - eta[5] == pytest.approx(crest - eta[5], rel=0.05)


@pytest.mark.parametrize("layers", [1, 5])
def test_a_lake_over_a_rough_floor_stays_at_rest(layers):
    ocean = Ocean(rough(), Physics(layers), Forcing(), 3600)
    ocean.elevation[:] = 0.7 * (ocean.basin.depth > 0)
    assert abs(finish(ocean, 24).velocity).max() == 0


def test_volume_is_conserved_in_a_storm():
    ocean = finish(
        Ocean(rough(), Physics(5), Forcing(stress=lambda t: np.exp(1j * t / 2e4)), 3600), 72
    )
    assert abs(ocean.elevation).max() > 0.01
    assert abs(ocean.elevation.mean()) < 1e-13


def test_the_step_follows_the_stability_limit():
    deep, shallow = (Ocean(flat(5, 5, depth), INVISCID, Forcing(), 3600) for depth in (400.0, 25.0))
    for ocean, depth in ((deep, 400), (shallow, 25)):
        assert 0.7 < ocean.fast_dt * np.sqrt(2 * G * depth) / 1000 < 1


def test_a_run_can_be_cancelled_and_a_blow_up_is_reported():
    def cancel(fraction, doing):
        if fraction >= 0.5:
            raise Cancelled

    ocean = Ocean(rough(), Physics(), Forcing(), 3600)
    with pytest.raises(Cancelled):
        list(ocean.run(10, cancel))
    assert ocean.seconds == pytest.approx(5 * 3600)
    with pytest.raises(BlowUp, match="blew up after 1 hours"):
        finish(Ocean(rough(), Physics(), Forcing(stress=lambda t: 1e5 + 0j), 3600), 3)
