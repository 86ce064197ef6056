"""Runs of the ocean model that advance side by side, a few days at a time."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress
from blending.core.arrays import Complexes, Floats
from blending.core.radials import Radials
from blending.methods.boundary_tide.analysis import Evidence
from blending.ocean.model.ocean import Ocean
from blending.ocean.model.recording import Recording, record

# The ensemble's predictions are held for only this many times at once.
_TIMES_AT_ONCE = 96


@dataclass(frozen=True, eq=False)
class Altimetry:
    """The M2 elevation in m, as a·exp(-ig), at some points."""

    lon: Floats
    lat: Floats
    m2: Complexes

    def evidence(self, runs: Complexes) -> Evidence:
        """From the M2 elevation on (run, point). The first run is the free one."""
        parts = np.hstack([runs.real, runs.imag])
        innovation = np.hstack([self.m2.real, self.m2.imag]) - parts[0]
        return Evidence.of(parts[1:], innovation, np.zeros(innovation.shape))


@dataclass(frozen=True, eq=False)
class Sampling:
    """The steps before the record, and then what `record` takes: `fit` has a column a step."""

    spin_up: int
    operator: sparse.csr_array
    fit: Complexes


def radar_evidence(radials: Radials, rows: slice, runs: Floats) -> Evidence:
    """From what the radar would see on (run, time, cell). The first run is the free one."""
    return Evidence.of(runs[1:], radials.velocity[rows] - runs[0], radials.error[rows])


def run_alone(ocean: Ocean, sampling: Sampling, progress: Progress) -> Recording:
    chunks = [chunk for _, chunk in _side_by_side([ocean], sampling, progress)]
    seen = np.concatenate([chunk.seen[0] for chunk in chunks])
    return Recording(seen, np.sum([chunk.tide[0] for chunk in chunks], axis=0))


def run_ensemble(
    oceans: Sequence[Ocean],
    sampling: Sampling,
    observations: Mapping[str, Sequence[Radials]],
    progress: Progress,
) -> tuple[Complexes, dict[str, Evidence]]:
    """Each run's tide, and the evidence of each kind. The first ocean is the free run.

    The operator's rows are the cells of the observations, in their order.
    """
    sites = [(kind, site) for kind, group in observations.items() for site in group]
    ends = np.cumsum([site.lon.size for _, site in sites])
    evidence = dict.fromkeys(observations, Evidence.none(len(oceans) - 1))
    tides: Complexes = np.zeros((), np.complex64)
    for rows, chunk in _side_by_side(oceans, sampling, progress):
        tides = tides + chunk.tide
        for (kind, site), runs in zip(sites, np.split(chunk.seen, ends[:-1], axis=2), strict=True):
            evidence[kind] += radar_evidence(site, rows, runs)
    return tides, evidence


def _side_by_side(
    oceans: Sequence[Ocean], sampling: Sampling, progress: Progress
) -> Iterator[tuple[slice, Recording]]:
    """Each chunk's times, and its recordings with the runs on a first axis."""
    oceans, count = list(oceans), sampling.fit.shape[1]
    for first in range(0, count, _TIMES_AT_ONCE):
        rows = slice(first, min(first + _TIMES_AT_ONCE, count))
        leg = Sampling(0 if first else sampling.spin_up, sampling.operator, sampling.fit[:, rows])
        steps, tides = leg.fit.shape[1], []
        seen = np.empty((len(oceans), steps, leg.operator.shape[0]), np.float32)
        for run, (ocean, recording) in enumerate(map_jobs(partial(_advanced, leg), tuple(oceans))):
            oceans[run], seen[run] = ocean, recording.seen
            tides.append(recording.tide)
            progress((first + steps * (run + 1) / len(oceans)) / count, "Running the model")
        yield rows, Recording(seen, np.array(tides))


def _advanced(leg: Sampling, ocean: Ocean) -> tuple[Ocean, Recording]:
    # The job stays as it was, so that it could be run again.
    fixed = (ocean.basin, ocean.mesh, ocean.forcing)
    ocean = deepcopy(ocean, {id(part): part for part in fixed})
    for _ in ocean.run(leg.spin_up):
        pass
    return ocean, record(ocean, leg.operator, leg.fit)
