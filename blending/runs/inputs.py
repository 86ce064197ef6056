"""Where a case comes from: a bundled twin, or a user's files."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from blending.compute.progress import Progress, part_of
from blending.compute.storage import exact_version
from blending.core.cautions import Caution
from blending.core.currents import Currents
from blending.core.extent import EVERYTHING, Extent
from blending.core.geometry import Box
from blending.core.instrument import Instrument
from blending.core.radials import Radials
from blending.core.series import Wind
from blending.core.times import HOUR, span
from blending.errors import FileError, SeablendError
from blending.io.files.sources import Source, files_in, listed
from blending.io.files.times import split_origin
from blending.io.hints import NO_HINTS, Hints
from blending.io.inventory import Inventory, read_files
from blending.io.model import ModelReader, ModelRun
from blending.io.model.description import Description
from blending.ocean.twins import definition, known, load_twin, twin_key
from blending.prepare.domain import covered_area, networks
from blending.prepare.pipeline import Preparation
from blending.runs.stored_records import read_radials
from blending.runs.twin_instruments import simulated_instruments

DEFAULT_CASE = "sunda"
FILE_KINDS = ("radials", "model", "wind", "check")
# The blend reaches beyond the radars, so the model is read this far around them.
MODEL_MARGIN_KM = 100.0
_COARSEST_MODEL_KM = 30.0
_EXPECTED = (
    "it holds no radar data. Radials need a time, a longitude, a latitude and a radial velocity; "
    "totals need u and v in several places at once"
)
_NO_RADAR = (
    "it holds no radar data, or holds a model's variables too. If it is a radar's totals, say so "
    "with file_kinds, as in NAME=radar"
)


@dataclass(frozen=True)
class Inputs:
    case: str | None = None
    radials: tuple[str | Source, ...] = ()
    model: tuple[str | Source, ...] = ()
    wind: tuple[str | Source, ...] = ()
    check: tuple[str | Source, ...] = ()

    def __post_init__(self) -> None:
        if self.case and any(self.paths.values()):
            raise SeablendError(f"Name either the case {self.case!r} or your own files, not both.")
        if self.case:
            known(self.case)
        elif not self.radials:
            raise SeablendError("A blend needs radials: name those too.")

    @property
    def paths(self) -> dict[str, tuple[str | Source, ...]]:
        return {kind: getattr(self, kind) for kind in FILE_KINDS}


@dataclass(frozen=True, eq=False)
class RawData:
    """Everything that the inputs hold, before any preparation."""

    inputs: Inputs
    title: str
    radials: tuple[Radials, ...]
    model: Currents | None
    simulated: bool
    truth: Currents | None = None
    wind: Wind | None = None
    instruments: tuple[Instrument, ...] = ()
    site_names: dict[str, str] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    # What each of those files was taken for: radar, model, wind, instrument or water level.
    kinds: dict[str, str] = field(default_factory=dict)
    # Those of `checksums` that the model was read from.
    model_files: tuple[str, ...] = ()
    model_description: Description | None = None
    skipped: tuple[FileError, ...] = ()
    notes: tuple[str, ...] = ()
    # Given for twins and for records that are kept, whose preparation is then cached.
    content_key: str | None = None

    @property
    def files(self) -> tuple[str, ...]:
        """The paths that were named, and the files that were read under them."""
        return (*map(str, chain(*self.inputs.paths.values())), *self.checksums)


def gather(
    inputs: Inputs,
    preparation: Preparation,
    near: Sequence[str],
    progress: Progress,
    *,
    keep: bool = False,
) -> RawData:
    """`near` names sites, and picks their network where the files hold several.

    With `keep`, a large record goes into the cache. A visitor's upload must not.
    """
    extent = preparation.extent()
    if inputs.case:
        return _from_twin(inputs, inputs.case, extent, progress)

    hints, reading = hints_of(preparation), part_of(progress, 0, 0.7)
    paths = [path for path in inputs.radials if isinstance(path, str)]
    # Finding a record in the cache reads all of it, where a part would do.
    if keep and (extent, hints) == (EVERYTHING, NO_HINTS) and len(paths) == len(inputs.radials):
        found, kept = read_radials(paths, reading)
    else:
        found, kept = (
            read_files(inputs.radials, extent=extent, hints=hints, progress=reading),
            False,
        )
    if unlabelled := _unlabelled_totals(found, inputs):
        as_radar = replace(hints, radar_files=frozenset(unlabelled))
        found = read_files(inputs.radials, extent=extent, hints=as_radar, progress=reading)
        found.notes += _taken_as_totals(found, unlabelled, inputs)
    if not found.radials and not paths and not found.skipped and not found.outside:
        raise FileError(listed(inputs.radials), _EXPECTED)
    if not found.radials:
        found.skip(
            FileError(one.name, "it holds wind, and no radar data") for one in found.unread_wind
        )
        found.skip(FileError(one.name, _NO_RADAR) for one in found.unread)
        raise found.nothing_usable("radial file", inputs.radials)
    sites = _chosen(found, near)
    observed = set(found.checksums)
    run = _model(found, inputs, preparation, sites, part_of(progress, 0.7, 1))
    model = extent.of_currents(run.currents) if run and run.currents else None
    model_files = tuple(name for name in found.checksums if model and name not in observed)
    return RawData(
        inputs,
        ", ".join(radials.site for radials in sites),
        tuple(sites),
        model,
        wind=_wind(found, inputs, hints, covered_area(sites)),
        instruments=_instruments(found, inputs, hints),
        simulated=found.simulated,
        checksums=found.checksums,
        kinds=found.kinds,
        model_files=model_files,
        model_description=run.description if run else None,
        skipped=tuple(found.skipped),
        notes=tuple(found.notes),
        content_key=_content_key(found, sites) if kept else None,
    )


def hints_of(preparation: Preparation) -> Hints:
    return Hints.parse(
        preparation.check_columns,
        preparation.declination,
        preparation.profiler_looks,
        preparation.file_kinds,
    )


def _unlabelled_totals(found: Inventory, inputs: Inputs) -> dict[str, set[str]]:
    """The files that count as totals because they were given as radials, and what each mentions.

    In a folder that has other radar data, such a file is more likely the model.
    """
    possible = found.possible_totals
    if inputs.model == inputs.radials:
        return (
            {} if found.radials else {x: said for x, said in possible.items() if said != {"model"}}
        )
    if not possible:
        return {}
    models = {os.path.realpath(x) for x in files_in(x for x in inputs.model if isinstance(x, str))}
    named = {os.path.realpath(str(path)) for path in inputs.radials}
    return {
        name: said
        for name, said in possible.items()
        if (path := os.path.realpath(name)) not in models and (path in named or not found.radials)
    }


def _taken_as_totals(
    found: Inventory, unlabelled: dict[str, set[str]], inputs: Inputs
) -> list[str]:
    if not (names := [name for name in unlabelled if found.kinds.get(name) == "radar"]):
        return []
    words = f"{listed(names)}: taken as a radar's totals"
    if any("model" in unlabelled[name] for name in names):
        return [Caution("kind of file", f"{words}, though its title speaks of a model.")]
    if inputs.model == inputs.radials:
        sentence, remedy = f"{words}, as no file says that it is.", "Change that with {}."
        return [Caution("kind of file", sentence, None, remedy, {"file_kinds": None})]
    return [f"{words}, as it was given as radials."]


def _content_key(found: Inventory, sites: Sequence[Radials]) -> str:
    named = [radials.site for radials in sites], sorted(found.checksums.items()), exact_version()
    return hashlib.sha256(ascii(named).encode()).hexdigest()


def model_variables(preparation: Preparation) -> tuple[str, str] | None:
    names = preparation.model_variables.replace(",", " ").split()
    if len(names) not in (0, 2):
        raise SeablendError(
            f"model_variables takes two names, U,V, not {preparation.model_variables!r}."
        )
    return (names[0], names[1]) if names else None


def time_origin(preparation: Preparation) -> str:
    origin = preparation.model_time_origin.strip()
    if origin and not split_origin(origin):
        raise SeablendError(
            f"model_time_origin takes a time such as 2024-03-01T00:00Z, not {origin!r}."
        )
    return origin


def model_reader(preparation: Preparation, sites: Sequence[Radials] = ()) -> ModelReader:
    """A reader for as much of a model as these sites need, or for all of it."""
    variables, origin = model_variables(preparation), time_origin(preparation)
    box = preparation.extent().box
    if not sites:
        return ModelReader(box, variables=variables, origin=origin)
    history = round(24 * preparation.history_days) * HOUR
    times = np.concatenate([radials.times for radials in sites])
    # A coarse model reaches the edge of a box only through points beyond it.
    around = box and box.padded(min(max(box.size_km), _COARSEST_MODEL_KM))
    area = covered_area(sites).padded(MODEL_MARGIN_KM).within(around)
    return ModelReader(area, (times.min() - history, times.max() + history), variables, origin)


def _from_twin(inputs: Inputs, name: str, extent: Extent, progress: Progress) -> RawData:
    twin, described = load_twin(name, progress), definition(name)
    if extent != EVERYTHING:
        sites = tuple(one for one in map(extent.of_radials, twin.radials) if one.count)
        if not sites:
            whole = f"{span(twin.radials[0].times)}, within {covered_area(twin.radials)}"
            raise SeablendError(f"{name} has no radials {extent}. They run from {whole}.")
        model, truth = twin.model and extent.of_currents(twin.model), extent.of_currents(twin.truth)
        twin = replace(twin, radials=sites, model=model, truth=truth)
    return RawData(
        inputs,
        described.title,
        twin.radials,
        twin.model,
        simulated=True,
        truth=twin.truth,
        wind=twin.wind,
        instruments=tuple(simulated_instruments(twin.truth, twin.radials)),
        site_names={radar.site: radar.name for radar in described.radars},
        notes=(described.about,),
        content_key=twin_key(name),
    )


def _chosen(found: Inventory, near: Sequence[str]) -> list[Radials]:
    network = _one_network(list(found.radials.values()), near)
    if elsewhere := sorted(found.radials.keys() - {radials.site for radials in network}):
        found.notes.append(f"Left out, as they cover other seas: {', '.join(elsewhere)}.")
    # Totals are made from radials, so using both would count them twice and spoil validation.
    named = {site.casefold() for site in near}
    sites = [r for r in network if not r.totals or r.site.casefold() in named] or network
    if unused := [radials.site for radials in network if radials not in sites]:
        found.notes.append(
            f"Totals beside radials are used only if chosen as a site: {', '.join(unused)}."
        )
    return sites


def _model(
    found: Inventory,
    inputs: Inputs,
    preparation: Preparation,
    sites: list[Radials],
    progress: Progress,
) -> ModelRun | None:
    reader = model_reader(preparation, sites)
    if inputs.model == inputs.radials:
        # One folder of everything, as an upload is, need not hold a model.
        return found.read_model(reader, progress)

    named = read_files(inputs.model, hints=hints_of(preparation)) if inputs.model else Inventory()
    named.skip(FileError(one.name, "it holds wind, and no current") for one in named.unread_wind)
    as_model = {os.path.realpath(source.name) for source in named.unread}
    reason = "it holds no radar data, and was not named as the model"
    found.skip(
        FileError(s.name, reason) for s in found.unread if os.path.realpath(s.name) not in as_model
    )
    if not inputs.model:
        return None
    run = named.read_model(reader, progress)
    if run is None or run.currents is None:
        raise named.nothing_usable("model file", inputs.model)
    found.include(named)
    return run


def _wind(found: Inventory, inputs: Inputs, hints: Hints, area: Box) -> Wind | None:
    found.read_wind(area)
    if inputs.wind:
        named = read_files(inputs.wind, hints=hints.expecting("wind"))
        named.read_wind(area)
        named.skip(
            FileError(x.name, "wind is read from NetCDF and tables only") for x in named.unread
        )
        if not named.wind:
            raise named.nothing_usable("wind", inputs.wind)
        found.include(named)
        found.wind = named.wind
    if found.stations:
        found.notes.append("Water levels were read, but take no part in a blend of currents.")
    if len(found.wind) > 1:
        found.notes.append(
            f"{len(found.wind)} wind series are joined; where times repeat, the first is used."
        )
    if not found.wind:
        return None
    times, u, v = (
        np.concatenate(parts)
        for parts in zip(*((w.times, w.u, w.v) for w in found.wind), strict=True)
    )
    times, first = np.unique(times, return_index=True)
    return Wind(found.wind[0].name, times, u[first], v[first])


def _instruments(found: Inventory, inputs: Inputs, hints: Hints) -> tuple[Instrument, ...]:
    """Those that were named, and any that lie among the other files."""
    if inputs.check:
        named = read_files(inputs.check, hints=hints.expecting("instrument"))
        reason = "it holds no current meter and no drifter"
        named.skip(FileError(source.name, reason) for source in named.unread)
        if not named.instruments:
            raise named.nothing_usable("current meter or drifter", inputs.check)
        if named.radials or named.stations:
            named.notes.append("Of the files named as checks, only meters and drifters are used.")
        found.include(named)
    return tuple(found.instruments)


def _one_network(sites: list[Radials], near: Sequence[str]) -> list[Radials]:
    groups = networks(sites)
    wanted = {site.casefold() for site in near}
    named = [group for group in groups if wanted & {r.site.casefold() for r in group}] or groups
    if len(named) > 1:
        listed = "; ".join(",".join(radials.site for radials in group) for group in named)
        raise SeablendError(f"The sites cover separate seas ({listed}). Choose the sites of one.")
    return named[0]
