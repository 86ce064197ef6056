"""Which stations are measured, and when the others were."""

from dataclasses import dataclass, replace

import numpy as np

from blending.core.arrays import Floats, Mask
from blending.core.series import Network
from blending.core.times import span, stamp
from blending.errors import SeablendError
from blending.methods.stations.settings import CALIBRATED, NEVER_MEASURED

FEWEST_VALUES = 24


@dataclass(frozen=True, eq=False)
class Given:
    """A network without the observations that are withheld, so that they cannot leak.

    The calibration period is the times before `split`. `known` stations have a record in it.
    """

    network: Network
    split: int
    measured: Mask
    known: Mask
    notes: tuple[str, ...]

    @property
    def calibrated(self) -> Mask:
        return self.known & ~self.measured

    def situation(self, station: int) -> str:
        return CALIBRATED if self.known[station] else NEVER_MEASURED


def withhold(network: Network, unmeasured: Mask, situation: str, split: int) -> Given:
    names, reports = np.array(network.names), np.isfinite(network.residuals)
    stuck = constant(network.observed)
    measured = ~unmeasured & ~stuck & reports.any(axis=0)
    recorded = ~stuck & (reports[:split].sum(axis=0) >= FEWEST_VALUES)
    known = recorded & (measured | (situation == CALIBRATED))
    if not measured.any():
        raise SeablendError("No station is left as measured: at least one is needed.")
    if not (known & measured).any():
        raise SeablendError(
            f"No measured station has {FEWEST_VALUES} values before "
            f"{stamp(network.times[split])}: end the calibration later, or give more data."
        )
    remarks = {
        "has a constant record, as of a stuck gauge, which is neither used nor scored": stuck,
        "has a constant model series, as of a dry cell": constant(network.modelled),
        "starts too late to be learnt from, and is used like its neighbours": measured & ~known,
        "has too short a calibration record, and counts as never measured": (
            unmeasured & ~known & ~stuck & reports.any(axis=0) & (situation == CALIBRATED)
        ),
    }
    notes = tuple(f"{name} {what}." for what, which in remarks.items() for name in names[which])
    seen = measured | (known & (np.arange(len(network.times)) < split)[:, None])
    observed = np.where(seen, network.observed, np.nan)
    return Given(replace(network, observed=observed), split, measured, known, notes)


def constant(series: Floats) -> Mask:
    finite = np.isfinite(series)
    return (finite.sum(axis=0) > 1) & (np.fmax.reduce(series) == np.fmin.reduce(series))


def split_at(network: Network, calibration_end: str) -> int:
    """The first time that is scored. It may lie after the last observation."""
    reported = np.flatnonzero(np.isfinite(network.residuals).any(axis=1))
    if not reported.size:
        raise SeablendError(f"{network.title}: no observation falls within the model's period.")
    if not calibration_end.strip():
        return int(reported[reported.size // 2])
    try:
        end = np.datetime64(calibration_end.strip().removesuffix("Z"), "s")
    except ValueError:
        raise SeablendError(
            f"calibration_end must be a time such as 2022-04-01 12:00, not {calibration_end!r}."
        ) from None
    if not network.times[0] < end <= network.times[-1]:
        raise SeablendError(
            f"calibration_end must lie within {span(network.times)}, not {calibration_end!r}."
        )
    return int(np.searchsorted(network.times, end))
