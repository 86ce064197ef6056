"""Radials, totals, wind, water levels and instruments from text tables, as people save them."""

from dataclasses import dataclass, field

from blending.core.instrument import Instrument
from blending.core.series import Station, Wind
from blending.errors import FileError
from blending.io.radar.radial_map import RadialMap
from blending.io.tables.dates import timed
from blending.io.tables.instruments import instruments, with_plain_names_as_current
from blending.io.tables.layout import find_sheet
from blending.io.tables.noos import is_noos, noos_sheets
from blending.io.tables.radials import radial_maps
from blending.io.tables.series import stations, winds
from blending.io.tables.totals import total_maps


@dataclass
class Tables:
    """What one file holds. Each note is a sentence that starts with the file's name."""

    radials: list[RadialMap] = field(default_factory=list)
    wind: list[Wind] = field(default_factory=list)
    stations: list[Station] = field(default_factory=list)
    instruments: list[Instrument] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_table(name: str, text: str) -> Tables:
    """Raises FileError if the text is no such table, or could be read in two ways."""
    found = Tables()
    for whole in noos_sheets(name, text) if is_noos(text) else [find_sheet(name, text)]:
        sheet, times = timed(whole)
        if "velocity" in sheet.columns:
            found.radials += radial_maps(sheet, times)
        sheet = with_plain_names_as_current(sheet)
        if totals := total_maps(sheet, times):
            found.radials += totals
        else:
            found.instruments += instruments(sheet, times)
        found.wind += winds(sheet, times)
        found.stations += stations(sheet, times)
        found.notes += (f"{name}: {note}." for note in dict.fromkeys(sheet.notes))
    if not (found.radials or found.wind or found.stations or found.instruments):
        raise FileError(
            name,
            "its table holds no value of radial velocity, wind or water level, and no current "
            "or track",
        )
    return found
