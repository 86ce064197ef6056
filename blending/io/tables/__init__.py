"""Radials, totals, wind, water levels and instruments from text tables, as people save them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from blending.core.instrument import Instrument
from blending.core.series import Station, Wind
from blending.errors import FileError
from blending.io.files.notes import about_file
from blending.io.hints import NO_HINTS, Hints
from blending.io.radar.radial_map import RadialMap
from blending.io.tables.dates import timed
from blending.io.tables.gpx import gpx_sheet, is_gpx
from blending.io.tables.instruments import as_instrument, instruments
from blending.io.tables.layout import find_sheet
from blending.io.tables.noos import is_noos, noos_sheets
from blending.io.tables.radials import radial_maps
from blending.io.tables.series import stations, winds
from blending.io.tables.sheet import Sheet
from blending.io.tables.totals import total_maps


@dataclass
class Tables:
    """What one file holds. Each note is a sentence that starts with the file's name."""

    radials: list[RadialMap] = field(default_factory=list)
    wind: list[Wind] = field(default_factory=list)
    stations: list[Station] = field(default_factory=list)
    instruments: list[Instrument] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_table(name: str, text: str, hints: Hints = NO_HINTS) -> Tables:
    """Raises FileError if the text is no such table, or could be read in two ways."""
    found = Tables()
    for whole in _sheets(name, text, hints):
        sheet, times = timed(whole)
        sheet = as_instrument(sheet, times, hints)
        if "velocity" in sheet.columns:
            found.radials += radial_maps(sheet, times)
        totals, refusal = total_maps(sheet, times), None
        found.radials += totals
        try:
            found.instruments += [] if totals else instruments(sheet, times, hints)
        except FileError as error:
            refusal = error
        try:
            found.wind += winds(sheet, times)
            found.stations += stations(sheet, times)
        except FileError as error:
            if not found.instruments:
                raise refusal or error from None
            refusal = error
        if refusal and not (found.radials or found.wind or found.stations or found.instruments):
            raise refusal
        if refusal:
            sheet.notes.append(f"a part of it was left out, as {refusal.reason}")
        found.notes += about_file(name, sheet.notes)
    if not (found.radials or found.wind or found.stations or found.instruments):
        raise FileError(
            name,
            "its table holds no value of radial velocity, wind or water level, and no current "
            "or track",
        )
    return found


def _sheets(name: str, text: str, hints: Hints) -> Iterable[Sheet]:
    if is_gpx(text):
        return [gpx_sheet(name, text)]
    return noos_sheets(name, text) if is_noos(text) else [find_sheet(name, text, hints.names)]
