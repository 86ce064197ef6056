"""The smoother on the German Bight twin: one ensemble, and any number of analyses from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from blending.compute.progress import Progress, part_of, quiet
from blending.compute.storage import Arrays, cached_arrays
from blending.core.arrays import Complexes, Floats
from blending.core.operator import interpolation, radial_operator, stacked_operator
from blending.experiments.tides.ensemble import Sampling, run_alone, run_ensemble
from blending.experiments.tides.misfit import TidalMisfit
from blending.experiments.tides.twin import Observed, observed, version
from blending.methods.boundary_tide import constituents
from blending.methods.boundary_tide.analysis import Evidence, combination, ensemble_weights
from blending.methods.boundary_tide.domain import Domain
from blending.methods.boundary_tide.perturbations import perturbations
from blending.methods.boundary_tide.settings import KINDS, Prior, Weighting
from blending.ocean.model.ocean import BlowUp
from blending.ocean.model.recording import Recording
from blending.ocean.twins.german_bight import GAUGES, OPEN_SIDES, GermanBight, Setup
from blending.scores.metrics import tidal_rms

PERIODS = ("assimilated", "withheld")


@dataclass(frozen=True)
class Scores:
    """RMS errors: of currents in each period in m/s, whole and of M2, and of M2 elevation in m."""

    currents: dict[str, float]
    currents_m2: dict[str, float]
    altimetry: float
    gauges: dict[str, float]


@dataclass(frozen=True, eq=False)
class TideRun:
    """Tides are on (constituent, ζ and u and v, sea point), and `maps` on (total and M2, point).

    `gauges` holds M2. Unless `rerun`, all is from the members' linear combination (eq. 32).
    """

    correction: Complexes
    tide: Complexes
    gauges: Complexes
    maps: dict[str, Floats]
    scores: Scores
    rerun: bool


class Study:
    """`corrected` names the perturbations' constituents, and `names` those of the runs' tides."""

    def __init__(self, setup: Setup, prior: Prior, progress: Progress = quiet) -> None:
        """Reports progress only if something is not in the cache and must be run."""
        self.setup, self.prior, self.bight = setup, prior, GermanBight(setup)
        bight, times = self.bight, self.bight.times[: self.bight.assimilated]
        self.corrected = constituents.named(prior.constituents)
        self.names = constituents.separated(self.corrected, times)
        fit = constituents.harmonic_fit(times, self.names, bight.latitude)
        self._fit = np.pad(fit, ((0, 0), (0, len(bight.times) - len(times))))
        domain = Domain(*np.meshgrid(bight.grid.lon, bight.grid.lat), bight.basin.depth, OPEN_SIDES)

        def build() -> Arrays:
            progress(0.0, "Finding the perturbations")
            members = perturbations(domain, constituents.frequencies(self.corrected), prior)
            self.observed: Observed = observed(
                bight, self.names, self._fit, part_of(progress, 0, 0.15)
            )
            return self._run_members(members, part_of(progress, 0.15, 1))

        arrays = cached_arrays("tidal-ensemble", (version(bight), prior.key), build)
        self.observed = observed(bight, self.names, self._fit, progress)
        self.perturbations: Complexes = arrays["perturbations"]
        self._free_tide, self._tides = arrays["tides"][0], arrays["tides"][1:]
        self.evidence = {kind: Evidence.from_arrays(kind, arrays) for kind in KINDS}
        self._free_misfits = self._misfits(arrays["free"])

    @cached_property
    def free(self) -> TideRun:
        return self._combined(np.zeros(self.prior.members))

    def weights(self, weighting: Weighting) -> Floats:
        terms = [(self.evidence[kind], weighting.error_of(kind)) for kind in weighting.kinds]
        return ensemble_weights(terms) if terms else np.zeros(self.prior.members)

    def trajectory(self, weighting: Weighting) -> TideRun:
        """Without a run. The members' tides are combined, and carry over to the withheld days."""
        return self._combined(self.weights(weighting))

    def trajectory_scores(self, weighting: Weighting) -> Scores:
        change = combination(self.weights(weighting), self._tides)
        return self._scores(self._free_tide + change, self._free_misfits, self._at_radar(change))

    def rerun(self, weighting: Weighting, progress: Progress = quiet) -> TideRun:
        """The model with the corrected boundary, over the assimilated and the withheld days."""
        correction = combination(self.weights(weighting), self.perturbations)
        try:
            run = self._run(correction, lambda done, _: progress(done, "Rerunning the model"))
        except BlowUp as error:
            raise BlowUp(f"{error} The correction is too wild: choose larger errors.") from error
        return self._outcome(correction, run.tide, self._misfits(run.seen), 0 * run.tide, True)

    def _combined(self, weights: Floats) -> TideRun:
        correction, change = (combination(weights, x) for x in (self.perturbations, self._tides))
        tide = self._free_tide + change
        return self._outcome(correction, tide, self._free_misfits, change, False)

    def _outcome(
        self,
        correction: Complexes,
        tide: Complexes,
        misfits: dict[str, TidalMisfit],
        change: Complexes,
        rerun: bool,
    ) -> TideRun:
        seen = self._at_radar(change)
        maps = {period: misfit.maps(seen) for period, misfit in misfits.items()}
        gauges = tide[0, 0, self.observed.gauge_points]
        return TideRun(correction, tide, gauges, maps, self._scores(tide, misfits, seen), rerun)

    def _scores(self, tide: Complexes, misfits: dict[str, TidalMisfit], seen: Complexes) -> Scores:
        known, m2 = self.observed, tide[0, 0]
        total, of_m2 = zip(*(misfit.overall(seen) for misfit in misfits.values()), strict=True)
        at_gauges = tidal_rms(m2[known.gauge_points], known.gauges[0])
        return Scores(
            dict(zip(PERIODS, total, strict=True)),
            dict(zip(PERIODS, of_m2, strict=True)),
            float(np.sqrt(np.mean(tidal_rms(self._to_altimetry @ m2, known.altimetry.m2) ** 2))),
            dict(zip(GAUGES, at_gauges.tolist(), strict=True)),
        )

    def _run_members(self, members: Complexes, progress: Progress) -> Arrays:
        def running(fraction: float, doing: str) -> None:
            progress(0.97 * fraction, f"Running {len(members)} members (first use only)")

        bight, known = self.bight, self.observed
        sites = (known.totals, *known.radials)
        operator = stacked_operator(bight.grid, sites)
        changes = [dict(zip(self.corrected, member, strict=True)) for member in members]
        tides, evidence = run_ensemble(
            [bight.model(change) for change in ({}, *changes)],
            Sampling(bight.spin_up, operator, self._fit[:, : bight.assimilated]),
            {"totals": sites[:1], "radials": sites[1:]},
            running,
        )
        evidence["altimetry"] = known.altimetry.evidence(tides[:, 0, 0] @ self._to_altimetry.T)
        free = self._run(0 * members[0], lambda fraction, doing: running(1 + 0.03 * fraction, ""))
        arrays: Arrays = {"perturbations": members, "tides": tides, "free": free.seen}
        for kind, one in evidence.items():
            arrays |= one.to_arrays(kind)
        return arrays

    def _run(self, correction: Complexes, progress: Progress) -> Recording:
        ocean = self.bight.model(dict(zip(self.corrected, correction, strict=True)))
        return run_alone(ocean, Sampling(self.bight.spin_up, self._to_totals, self._fit), progress)

    def _misfits(self, seen: Floats) -> dict[str, TidalMisfit]:
        bight, residual = self.bight, self.observed.totals.velocity - seen
        parts = (slice(bight.assimilated), slice(bight.assimilated, None))
        return {
            period: TidalMisfit(bight.times[rows], residual[rows], self.names, bight.latitude)
            for period, rows in zip(PERIODS, parts, strict=True)
        }

    def _at_radar(self, tide: Complexes) -> Complexes:
        return (self._to_totals @ tide[:, 1:].reshape(len(tide), -1).T).T

    @cached_property
    def _to_totals(self) -> sparse.csr_array:
        return radial_operator(self.bight.grid, self.observed.totals)

    @cached_property
    def _to_altimetry(self) -> sparse.csr_array:
        altimetry = self.observed.altimetry
        return interpolation(self.bight.grid, altimetry.lon, altimetry.lat)
