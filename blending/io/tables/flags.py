"""Which rows a column of flags calls bad."""

import re

import numpy as np

from blending.core.arrays import Mask
from blending.core.cautions import Caution
from blending.io.files.flags import BAD, MISSING, SUSPECT
from blending.io.radar.checks import rejected_by_vector_flag
from blending.io.tables.headers import bare
from blending.io.tables.instrument_headers import SAYS_GOOD
from blending.io.tables.sheet import Sheet

_GOOD_WORDS = re.compile(r"|nan|false|no|ok|(probably)?good(data)?|pass(ed)?|notevaluated|unknown")
_BAD_WORDS = re.compile(r"true|yes|(probably)?bad(data)?|fail(ed)?|missing")
_NO = re.compile(r"0([.,]0*)?|f(alse)?|no?|bad")
_YES_OR_NO = {"true", "false", "yes", "no"}


def flagged_rows(sheet: Sheet, role: str = "flag", *, suspect_too: bool = False) -> Mask:
    column = sheet.columns[role]
    if re.fullmatch(SAYS_GOOD, bare(column.label)):
        return np.array([bool(_NO.fullmatch(cell.lower())) for cell in column.cells])
    codes, verdicts = {}, {}
    for cell in set(column.cells):
        word = bare(cell)
        if re.fullmatch(r"\d{1,9}([.,]0*)?(e\+?0\d)?", cell.lower()):
            codes[cell] = int(float(cell.replace(",", ".")))
        elif word in ("suspect", "questionable"):
            verdicts[cell] = suspect_too
        elif _GOOD_WORDS.fullmatch(word) or _BAD_WORDS.fullmatch(word):
            verdicts[cell] = bool(_BAD_WORDS.fullmatch(word))
    yes_or_no = any(cell.lower() in _YES_OR_NO for cell in verdicts)
    rejects = _bad_codes(sheet, column.label, set(codes.values()), yes_or_no, suspect_too)
    verdicts |= {cell: code in rejects for cell, code in codes.items()}
    unknown = np.array([cell not in verdicts for cell in column.cells])
    if unknown.any():
        raise sheet.refusal(
            f"{column.label!r} holds unknown flags ({sheet.example(column, unknown)}): "
            "use whole numbers, or good and bad"
        )
    return np.array([verdicts[cell] for cell in column.cells], dtype=bool)


def _bad_codes(
    sheet: Sheet, label: str, used: set[int], yes_or_no: bool, suspect_too: bool
) -> set[int]:
    kind, bad = bare(label), {BAD, SUSPECT, MISSING} if suspect_too else {BAD}
    if kind == "vflg":
        return {code for code in used if rejected_by_vector_flag(np.array(code))}
    if kind in ("flagged", "rejected", "bad") or (kind == "flag" and 0 in used and 1 not in used):
        return used - {0}
    if kind.startswith(("qartod", "prim")):
        return bad
    if used <= {1, 2, 3, 4, 9} and (kind == "flag" or not yes_or_no):
        return bad
    # On the scale of OceanSITES, Copernicus and IMOS, 0 means that no test was made.
    if suspect_too and not yes_or_no and used <= set(range(10)):
        if used != {0, 1}:
            return bad
        if "qc" in kind or "qualitycontrol" in kind:
            sentence = f"{label!r} holds 0 and 1, which were taken for untested and good"
            remedy = "If 1 means bad, name the column 'flagged'."
            sheet.notes.append(Caution("column", sentence, remedy=remedy))
            return bad
    raise sheet.refusal(
        f"it is unclear which values of {label!r} mark bad rows: name the column "
        "'flagged' (all but 0 are bad), 'qartod' (4 is bad) or 'VFLG' (CODAR's bits)"
    )
