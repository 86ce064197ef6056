"""Scores as a table that a spreadsheet can open safely."""

import csv
import re

from blending.methods import name_of
from blending.runs.assessment import Assessment

FORMAT_VERSION = 2
# A spreadsheet set to another separator starts a new cell in the middle of a name.
_BEFORE_FORMULA = re.compile(r"""(?:^|(?<=[,;\t\r\n]))(?=[\s"\x00]*[=+\-@＝＋－＠])""")


def scores_csv(assessment: Assessment) -> str:
    """One row per score. Each says what it came from, so that tables can be joined."""
    run = assessment.run
    table = assessment.to_frame().assign(
        rms_unit="m s-1",
        method=name_of(run.method),
        case=run.case.raw_data.title,
        simulated=str(run.case.simulated).lower(),
        seablend_format=FORMAT_VERSION,
        warnings=" ".join(assessment.warnings),
    )
    table = table.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    return table.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def as_text(name: str) -> str:
    """The name, with an apostrophe wherever a spreadsheet could see a formula begin."""
    return _BEFORE_FORMULA.sub("'", name)
