"""The round trip for a user's own model: perturbations out, runs in, a corrected boundary out."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.metadata import version

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from blending.compute.progress import Progress, part_of, quiet
from blending.core.arrays import Complexes
from blending.core.geometry import cartesian_km
from blending.core.settings import Settings
from blending.errors import FileError, SeablendError
from blending.experiments.tides.own_evidence import Ensemble, cell_reach_km
from blending.io.files.sources import files_in
from blending.io.inventory import read_files
from blending.io.tides.bathymetry import read_bathymetry
from blending.io.tides.constants import (
    FIELDS,
    PERTURBATION,
    Perturbations,
    read_atlas,
    read_perturbations,
)
from blending.io.tides.runs import RunFiles, Variables
from blending.methods.boundary_tide import constituents
from blending.methods.boundary_tide.analysis import combination, ensemble_weights
from blending.methods.boundary_tide.domain import SIDES, Domain
from blending.methods.boundary_tide.perturbations import perturbations
from blending.methods.boundary_tide.settings import Prior, Weighting
from blending.prepare.pipeline import Preparation

_NUMBER = re.compile("#+")


@dataclass(frozen=True)
class Files:
    """In `runs`, a row of # stands for a member's number with that many digits. Run 0 is free."""

    perturbations: str
    runs: str
    radials: tuple[str, ...] = ()
    altimetry: str = ""
    boundary: str = ""
    variables: Variables = field(default_factory=Variables)

    def each(self) -> Iterator[str]:
        """Every file that is an input, found only as far as it is asked for."""
        yield from (self.perturbations, self.altimetry, self.boundary, *self.radials)
        count = len(read_perturbations(self.perturbations).members) + 1
        yield from map(str, files_in(_numbered(self.runs, number) for number in range(count)))
        yield from read_files(self.radials).checksums


@dataclass(frozen=True, eq=False)
class Correction:
    """`fits` has each kind's count, and its RMS misfit in the free run and as predicted."""

    dataset: xr.Dataset
    fits: dict[str, dict[str, float]]
    largest_m: float
    simulated: bool
    notes: list[str]
    skipped: list[FileError]


def perturb(path: str, prior: Prior, open_sides: str = SIDES, depth: str = "") -> xr.Dataset:
    sides = "".join(side for side in SIDES if side in open_sides.upper())
    if set(open_sides.upper()) - set(SIDES + ", "):
        raise SeablendError(f"Open sides are letters of {SIDES}, such as WN, not {open_sides!r}.")
    names, grid = constituents.named(prior.constituents), read_bathymetry(path, depth)
    domain = Domain(*grid, sides)
    try:
        members = perturbations(domain, constituents.frequencies(names), prior)
    except SeablendError as error:
        raise FileError(path, str(error)) from error
    boundary = np.zeros_like(domain.sea)
    boundary[domain.sea] = np.isin(np.arange(members.shape[-1]), domain.boundary_points)
    tides = {name + PERTURBATION: members[:, :, index] for index, name in enumerate(FIELDS)}
    described = _described("Perturbations to add to the boundary tide", prior, {"grid": path})
    ensemble = Perturbations(grid, boundary, names, members)
    return ensemble.dataset(tides, open_sides="".join(domain.open_edges), **described)


def correct(
    files: Files,
    weighting: Weighting,
    preparation: Preparation,
    spin_up_hours: float = 0.0,
    progress: Progress = quiet,
) -> Correction:
    if not 0 <= spin_up_hours < 1e6:
        raise SeablendError(f"The spin-up takes hours from 0, not {spin_up_hours:g}.")
    if not _NUMBER.search(files.runs):
        raise SeablendError(
            f"{files.runs} has no # for the run's number. Write, for example, runs/member_##.nc."
        )
    use_radar = bool(files.radials) and weighting.radar != "none"
    use_altimetry = bool(files.altimetry) and weighting.altimetry
    if not (use_radar or use_altimetry):
        raise SeablendError("There is nothing to assimilate: give radials, altimetry or both.")
    members = read_perturbations(files.perturbations)
    present = _present_boundary(files.boundary, members) if files.boundary else {}
    runs = []
    for number in range(count := len(members.members) + 1):
        progress(0.1 * number / count, "Finding the runs")
        runs.append(RunFiles(_numbered(files.runs, number), files.variables))

    ensemble = Ensemble(members, runs, spin_up_hours)
    if use_radar:
        ensemble.add_radar(files.radials, weighting.radar, preparation, part_of(progress, 0.1, 0.8))
    if use_altimetry:
        ensemble.add_altimetry(files.altimetry, part_of(progress, 0.8, 1))
    weights = ensemble_weights(
        (evidence, weighting.error_of(kind)) for kind, evidence in ensemble.evidence.items()
    )
    change = dict(zip(FIELDS, combination(weights, members.members).swapaxes(0, 1), strict=True))
    tides = {f"{name}_correction": tide for name, tide in change.items()}
    tides |= {name: tide + change[name] for name, tide in present.items()}

    simulated = ensemble.simulated or any(run.simulated for run in runs)
    title = "Corrected boundary tide" + (" (from simulated data)" if simulated else "")
    inputs = {key: value for key, value in vars(files).items() if key != "variables" and value}
    described = _described(title, weighting, inputs | {"spin_up_hours": spin_up_hours})
    return Correction(
        members.dataset(tides, simulated=str(simulated).lower(), **described),
        {
            kind: {"count": one.count, "free": one.rms(0 * weights), "predicted": one.rms(weights)}
            for kind, one in ensemble.evidence.items()
        },
        float(abs(change["elevation"][:, members.boundary[members.grid.depth > 0]]).max()),
        simulated,
        list(dict.fromkeys([*ensemble.notes, *(note for run in runs for note in run.notes)])),
        [*ensemble.skipped, *(error for run in runs for error in run.skipped)],
    )


def _numbered(pattern: str, number: int) -> str:
    return _NUMBER.sub(lambda hashes: str(number).zfill(len(hashes[0])), pattern)


def _present_boundary(path: str, members: Perturbations) -> dict[str, Complexes]:
    """Each field of the uncorrected tide on (constituent, sea point), NaN where it is not given."""
    atlas, grid = read_atlas(path, members.names), members.grid
    sea, present = grid.depth > 0, {}
    for name, tide in atlas.fields.items():
        known = np.isfinite(tide.sum(axis=0) + atlas.lon + atlas.lat)
        given = KDTree(cartesian_km(atlas.lon[known], atlas.lat[known]))
        distance, nearest = given.query(cartesian_km(grid.lon[sea], grid.lat[sea]))
        near = distance <= cell_reach_km(grid)
        if missing := np.count_nonzero(members.boundary[sea] & ~near):
            raise FileError(path, f"it has no {name} at {missing} cells of the open boundary")
        present[name] = np.where(near, tide[:, known][:, nearest], np.nan)
    return present


def _described(title: str, settings: Settings, inputs: dict[str, object]) -> dict[str, str]:
    return {
        "title": title,
        "history": f"Written by Seablend {version('seablend')}",
        "references": "Barth et al. (2010), Ocean Science 6, 161-178",
        "settings": json.dumps(settings.values()),
        "inputs": json.dumps(inputs),
    }
