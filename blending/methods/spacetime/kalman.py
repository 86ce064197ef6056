"""A Kalman filter and smoother for a sum of fading components.

The radials are `seen` z plus white noise, with z = G x from a `StateSpace`.
A step's radials enter only through their information A, so no matrix is as large as their number.
The smoother is the backward recursion for the adjoint r of Bryson and Frazier.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from blending.core.arrays import Floats
from blending.methods.spacetime.system import StateSpace

_ROWS_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class Gain:
    """One step. With A = L Lᵀ and I + Lᵀ G P Gᵀ L = R Rᵀ: E = R⁻¹ Lᵀ and J = E G P.

    E turns the error of the forecast of z into the *whitened* innovation, which has unit covariance
    together with the noise. The state moves by Jᵀ times that.
    """

    R: Floats
    E: Floats
    J: Floats


Observe = Callable[[int, Floats], tuple[Floats, Floats]]
"""From a step and its forecast of z: the rows of `seen` and their innovations, each divided by
its radial's standard deviation."""


def run_filter(system: StateSpace, observe: Observe) -> tuple[list[Gain], Floats]:
    """The gains, and the whitened innovations on (step, mode, 1)."""
    x = np.zeros(system.size, np.float32)
    explained = np.zeros((system.size, system.size), np.float32)
    whitened = np.zeros((len(system.hours), system.modes), np.float32)
    # A few large arrays go back to the operating system. Many small ones stay with their thread.
    squares = np.zeros((2, *whitened.shape, system.modes), np.float32).mT
    gains = list(map(Gain, *squares, np.zeros((*whitened.shape, system.size), np.float32)))
    identity = np.eye(system.modes)
    for step, (decay, gain) in enumerate(zip(system.decay, gains, strict=True)):
        x *= decay[:, 0]
        explained *= system.decay_of_pairs(step)
        seen, innovations = observe(step, system.summed(step, x))
        if not innovations.size:
            gain.R[:] = identity
            continue
        GP = system.summed_stationary(step) - system.summed(step, explained)
        A = (seen.T @ seen).astype(float)
        # The jitter gives a factor also to a step with fewer radials than modes.
        np.fill_diagonal(A, (1 + 1e-5) * A.diagonal() + 1e-7 * A.diagonal().max() + 1e-12)
        L = np.linalg.cholesky(A)
        Lt = L.T.astype(np.float32)
        gain.R[:] = np.linalg.cholesky(identity + Lt @ system.summed(step, GP.T) @ Lt.T)
        gain.E[:] = _solved(gain.R, Lt)
        J = np.matmul(gain.E, GP, out=gain.J)
        whitened[step] = _solved(gain.R, _solved(L, seen.T @ innovations))
        x += whitened[step] @ J
        _add_square(explained, J)
    return gains, whitened[..., None]


def _add_square(total: Floats, J: Floats) -> None:
    """Adds Jᵀ J to a symmetric matrix, in blocks that stay in the processor's cache."""
    for first in range(0, len(total), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        total[rows, first:] += J[:, rows].T @ J[:, first:]
        total[rows.stop :, rows] = total[rows, rows.stop :].T


def adjoints(system: StateSpace, gains: Sequence[Gain], whitened: Floats) -> Floats:
    """r on (step, state, column), scaled to the size of what is new at each step."""
    r = np.zeros((system.size, whitened.shape[2]), np.float32)
    every = np.empty((len(gains), *r.shape), np.float32)
    for step, gain in reversed(list(enumerate(gains))):
        every[step] = r + system.spread_out(step, gain.E.T @ (whitened[step] - gain.J @ r))
        r = system.decay[step] * every[step]
    return system.renewed(every)


def estimates(
    system: StateSpace, gains: Sequence[Gain], whitened: Floats, *, past_only: bool
) -> Floats:
    """x on (step, state, column), from the steps up to each or from all."""
    if past_only:
        moves = np.array([gain.J.T @ one for gain, one in zip(gains, whitened, strict=True)])
    else:
        moves = system.renewed(
            system.each_times(
                [one.covariance for one in system.components], adjoints(system, gains, whitened)
            )
        )
    return _accumulated(system, moves)


def simulated(
    system: StateSpace, gains: Sequence[Gain], draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Simulated true states, and the whitened innovations of their radials under these gains."""
    white = rng.standard_normal((len(gains), system.size, draws), np.float32)
    roots = [np.linalg.cholesky(one.covariance) for one in system.components]
    truth = _accumulated(system, system.renewed(system.each_times(roots, white)))
    noise = rng.standard_normal((len(gains), system.modes, draws), np.float32)
    signal = np.array([system.summed(*pair) for pair in enumerate(truth)])
    return truth, innovations_of(system, gains, signal, noise)


def innovations_of(
    system: StateSpace, gains: Sequence[Gain], signal: Floats, noise: Floats
) -> Floats:
    """Whitened, for radials of the modes z and noise of unit variance, on (step, mode, column)."""
    whitened = np.empty_like(noise)
    x = np.zeros((system.size, signal.shape[2]), np.float32)
    for step, gain in enumerate(gains):
        x *= system.decay[step]
        misfit = signal[step] - system.summed(step, x)
        whitened[step] = gain.E @ misfit + _solved(gain.R, noise[step])
        x += gain.J.T @ whitened[step]
    return whitened


def _accumulated(system: StateSpace, moves: Floats) -> Floats:
    for step in range(1, len(moves)):
        moves[step] += system.decay[step] * moves[step - 1]
    return moves


def _solved(lower: Floats, right: Floats) -> Floats:
    """SciPy's own `solve_triangular` takes longer to check so small a system than to solve it."""
    return lapack.get_lapack_funcs("trtrs", (lower, right))(lower, right, lower=True)[0]
