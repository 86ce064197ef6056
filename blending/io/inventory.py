"""Reading whatever a user points at, and accounting for every file."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from blending.compute.disk_arrays import Spool
from blending.compute.progress import Progress, quiet
from blending.core.extent import EVERYTHING, Extent
from blending.core.geometry import Box
from blending.core.instrument import Instrument
from blending.core.radials import Radials
from blending.core.series import Station, Wind
from blending.errors import FileError, SeablendError
from blending.io.files import netcdf
from blending.io.files.grib import is_grib
from blending.io.files.notes import about_file
from blending.io.files.objects import digest
from blending.io.files.sources import PathLike, Source, listed, sources
from blending.io.files.text import decode
from blending.io.hints import NO_HINTS, Hints
from blending.io.instruments.netcdf import is_instrument, is_one_place, is_track, read_instruments
from blending.io.model import ModelReader, ModelRun
from blending.io.radar import ctf
from blending.io.radar.lluv import is_outside, read_lluv
from blending.io.radar.netcdf import read_radar_netcdf
from blending.io.radar.netcdf.recognition import may_be_totals, mentions
from blending.io.radar.radial_map import (
    OutsideExtent,
    RadialMap,
    assemble,
    changes_in,
    in_blocks,
    spooled,
    within,
    without_duplicates,
)
from blending.io.radar.wera import is_wera_totals, read_wera_totals, refuse_wera_binary
from blending.io.tables import read_table
from blending.io.wind import is_wind, read_wind


@dataclass
class Inventory:
    """What was read, and what was not. Each file ends up in `checksums` or in `skipped`.

    `radials` holds totals too. Files that may be a model wait in `unread` for `read_model`, since
    it is the radials that say which part of them is needed. Gridded wind waits likewise.
    """

    radials: dict[str, Radials] = field(default_factory=dict)
    wind: list[Wind] = field(default_factory=list)
    stations: list[Station] = field(default_factory=list)
    instruments: list[Instrument] = field(default_factory=list)
    unread: list[Source] = field(default_factory=list)
    unread_wind: list[Source] = field(default_factory=list)
    possible_totals: dict[str, set[str]] = field(default_factory=dict)
    """Those of `unread` that a radar could have measured, and whether each says radar or model."""
    kinds: dict[str, str] = field(default_factory=dict)
    """What each file that was read was taken for."""
    simulated: bool = False
    checksums: dict[str, str] = field(default_factory=dict)
    skipped: list[FileError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    site_figures: dict[str, dict[str, object]] = field(default_factory=dict)
    outside: int = 0
    """How many radar files hold nothing in the period and area that were asked for."""

    def read_model(self, reader: ModelReader, progress: Progress = quiet) -> ModelRun | None:
        waiting, self.unread = self.unread, []
        if not waiting:
            return None
        run = reader.read(waiting, progress)
        refused = {error.path for error in run.skipped}
        for one in waiting:
            if run.currents and one.name not in refused:
                # Of a lazy Dataset, only what was read can be summed.
                read = run.currents.times, run.currents.state, *run.currents.grid.points
                self.checksums[one.name] = digest(read) if one.is_object else one.checksum()
                self.kinds[one.name] = "model"
        self.skip(run.skipped)
        self.notes += run.notes
        self.simulated |= run.simulated
        return run

    def read_wind(self, area: Box | None) -> None:
        waiting, self.unread_wind = self.unread_wind, []
        for source in waiting:
            notes: list[str] = []
            try:
                with netcdf.opened(source) as dataset:
                    self.wind.append(wind := read_wind(source.name, dataset, area, notes))
            except FileError as error:
                self.skip([error])
                continue
            read = wind.times, wind.u, wind.v
            self.checksums[source.name] = digest(read) if source.is_object else source.checksum()
            self.kinds[source.name] = "wind"
            self.notes += about_file(source.name, notes)

    def skip(self, errors: Iterable[FileError]) -> None:
        for error in errors:
            # A new error, as a traceback would keep the whole file in memory.
            self.skipped.append(FileError(error.path, error.reason))
            self.checksums.pop(error.path, None)
            self.kinds.pop(error.path, None)

    def include(self, other: "Inventory") -> None:
        """Take over the account of another set of files."""
        self.simulated |= other.simulated
        self.checksums |= other.checksums
        self.kinds |= other.kinds
        self.instruments += other.instruments
        self.skipped += other.skipped
        self.notes += other.notes

    def nothing_usable(self, wanted: str, paths: Sequence[PathLike | Source]) -> SeablendError:
        """The error for paths that gave nothing of the wanted kind."""
        if self.outside:
            return FileError(
                listed(paths),
                f"no {wanted} lies in the chosen period and area. A box is west,south,east,north, "
                "and `seablend inspect` shows when and where the files are",
            )
        if len(self.skipped) == 1 and not self.checksums:
            return self.skipped[0]
        example = f" For example, {self.skipped[0]}" if self.skipped else ""
        if self.kinds and not example:
            example = f" It was read as {' and '.join(sorted(set(self.kinds.values())))} data."
        return FileError(listed(paths), f"no {wanted} could be read.{example}")


def read_files(
    paths: Iterable[PathLike | Source],
    *,
    extent: Extent = EVERYTHING,
    hints: Hints = NO_HINTS,
    progress: Progress = quiet,
) -> Inventory:
    """Recognise each file by its content. Radar data outside the `extent` are left out."""
    found, spool = Inventory(), Spool()
    maps: dict[tuple[bool, str], list[RadialMap]] = defaultdict(list)
    for fraction, source in sources(paths):
        progress(fraction, "Reading files")
        try:
            if isinstance(source, FileError):
                raise source
            read = _read(source, found, extent, hints)
        except OutsideExtent:
            found.outside += 1
            continue
        except FileError as error:
            found.skip([error])
            continue
        for one in read:
            maps[one.totals, one.site.casefold()].append(spooled(one, spool))
    for site in sorted(maps):
        _add_site(found, maps.pop(site))
    if extent != EVERYTHING:
        left = f"; {found.outside} files hold none of them" if found.outside else ""
        found.notes.append(f"Only the radials {extent} are used{left}.")
    return found


def _read(source: Source, found: Inventory, extent: Extent, hints: Hints) -> list[RadialMap]:
    """The file's radar maps. Whatever else it holds goes into the inventory."""
    kind = hints.kind_of(source.name)
    if kind == "unused":
        raise FileError(source.name, "it is set aside, by file_kinds")
    maps: list[RadialMap] | None
    if is_grib(source) or (kind == "model" and netcdf.is_dataset(source)):
        found.unread.append(source)
        return []
    if netcdf.is_dataset(source):
        with netcdf.opened(source) as dataset:
            maps = _read_dataset(source, dataset, found, extent, hints)
        if maps is None:
            return []
    else:
        maps = _read_text(source, found, extent, hints)
    maps = within(maps, extent)
    if maps:
        found.kinds[source.name] = "radar"
    found.checksums[source.name] = source.checksum()
    found.simulated |= any(one.simulated for one in maps)
    found.notes += about_file(source.name, (note for one in maps for note in one.notes))
    return maps


def _read_dataset(
    source: Source, dataset: xr.Dataset, found: Inventory, extent: Extent, hints: Hints
) -> list[RadialMap] | None:
    """None for a model or a wind, of which only a part is read later."""
    name, kind = source.name, hints.kind_of(source.name)
    if kind == "wind" or (kind is None and is_wind(dataset) and not is_track(dataset)):
        found.unread_wind.append(source)
        return None
    # A meter's title may speak of the radars that it is there to check.
    is_meter = is_instrument(dataset, expected=kind == "instrument")
    if not (is_meter and (kind == "instrument" or is_one_place(dataset))):
        is_radar = kind == "radar" or name in hints.radar_files
        if (maps := read_radar_netcdf(name, dataset, extent, is_radar=is_radar)) is not None:
            return maps
    if not is_meter:
        found.unread.append(source)
        if may_be_totals(dataset):
            found.possible_totals[name] = mentions(dataset)
        return None
    notes: list[str] = []
    found.instruments += read_instruments(name, dataset, hints, notes)
    found.notes += about_file(name, notes)
    found.simulated |= netcdf.is_simulated(dataset)
    found.kinds[name] = "instrument"
    return []


def _read_text(source: Source, found: Inventory, extent: Extent, hints: Hints) -> list[RadialMap]:
    if not (head := source.read(8192)):
        raise FileError(source.name, "it is empty")
    if ctf.is_ctf(start := decode(head)):
        if (extent.start, extent.end) != (None, None) and is_outside(source.name, start, extent):
            raise OutsideExtent
        return [read_lluv(source.name, decode(source.read()))]
    if is_wera_totals(start):
        return [read_wera_totals(source.name, decode(source.read()))]
    refuse_wera_binary(source.name, head)
    # A logger may leave a few zero bytes in its text.
    if start.count("\0") > len(start) / 100:
        raise FileError(source.name, "it is neither text nor NetCDF")
    tables = read_table(source.name, decode(source.read()), hints)
    held = {"instrument": tables.instruments, "wind": tables.wind, "water level": tables.stations}
    found.kinds[source.name] = next((kind for kind, read in held.items() if read), "radar")
    found.wind += tables.wind
    found.stations += tables.stations
    found.instruments += tables.instruments
    found.notes += tables.notes
    return tables.radials


def _add_site(found: Inventory, maps: list[RadialMap]) -> None:
    maps, duplicates = without_duplicates(maps)
    used = {one.source for one in maps}
    found.skip({error.path: error for error in duplicates if error.path not in used}.values())
    if partly := sum(error.path in used for error in duplicates):
        found.notes.append(f"{maps[0].site}: {partly} times come twice; the first of each is used.")
    radials, repeated = assemble(maps)
    found.notes += (f"{radials.site}: {note}." for note in changes_in(maps))
    if radials.site in found.radials:
        radials = replace(radials, site=f"{radials.site}-totals")
    if repeated:
        found.notes.append(f"{radials.site}: {repeated} rows repeat a cell; one of each is kept.")
    found.radials[radials.site] = radials
    found.site_figures[radials.site] = {
        "files": len(used),
        **_velocity_figures(maps),
        "start": f"{radials.times[0]}Z",
        "end": f"{radials.times[-1]}Z",
    }


def _velocity_figures(maps: list[RadialMap]) -> dict[str, float]:
    # On (other headings and northward, the velocity's power).
    sums = np.zeros((2, 3))
    for _, velocity, heading in in_blocks(maps, "velocity", "heading"):
        for northward in (0, 1):
            some = velocity[(heading == 0) == northward].astype(float)
            sums[northward] += some.size, some.sum(), np.square(some).sum()
    if not maps[0].totals:
        rows, total, squares = sums.sum(axis=0).tolist()
        return {"rows": int(rows), "mean_m_s": total / rows, "rms_m_s": (squares / rows) ** 0.5}
    u, v = (sums[:, 1] / sums[:, 0]).tolist()
    return {"rows": int(sums[0, 0]), "mean_u_m_s": u, "mean_v_m_s": v}
