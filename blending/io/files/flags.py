"""Quality flags in NetCDF, of radars and instruments alike (CF, sections 3.4 and 3.5)."""

import re

import numpy as np
import xarray as xr

from blending.io.files.cf import attribute, description, named

# 4 is bad on every scale. 3 is suspect to QARTOD, and bad to OceanSITES, Copernicus and IMOS.
BAD, SUSPECT, MISSING = 4, 3, 9
_BAD_WORDS = r"fail|bad|invalid|reject|erroneous"
_SUSPECT_WORDS = r"suspect|questionable|doubtful|missing"
_FLAG_WORDS = re.compile(r"\b(flags?|qc|qartod|quality control)\b")
_SUFFIXES = ("qc", "qc_agg", "quality_control", "flag", "qc_flag", "quality_flag", "seadatanet_qc")


def flags_of(dataset: xr.Dataset, variable: xr.DataArray) -> list[xr.DataArray]:
    """The flags among its ancillary variables, and those that are named after it."""
    listed = attribute(variable, "ancillary_variables").lower().replace(",", " ").split()
    usual = [f"{variable.name}_{suffix}".lower() for suffix in _SUFFIXES]
    found = (named(dataset, key) for key in dict.fromkeys(listed + usual))
    return [
        one
        for one in found
        if one is not None
        and ("flag_meanings" in one.attrs or _FLAG_WORDS.search(description(one)))
    ]


def rejected_by(flag: xr.DataArray, *, suspect_too: bool = False) -> xr.DataArray:
    """Where the flag calls a value bad, by its own meanings if it lists them."""
    if suspect_too:
        return meaning(flag, f"{_BAD_WORDS}|{_SUSPECT_WORDS}", [BAD, SUSPECT, MISSING])
    return meaning(flag, _BAD_WORDS, [BAD])


def meaning(flag: xr.DataArray, words: str, usual: list[int]) -> xr.DataArray:
    """Where a flag's meaning holds these words. Without meanings, where it has a `usual` code."""
    meanings = attribute(flag, "flag_meanings").replace(",", " ").split()
    values, masks = (_numbers(flag, key, len(meanings)) for key in ("flag_values", "flag_masks"))
    meant = [n for n, word in enumerate(meanings) if re.search(words, word, re.IGNORECASE)]
    if masks and flag.dtype.kind in "fiu":
        bits, found = np.nan_to_num(flag.values).astype(np.int64), np.zeros(flag.shape, bool)
        for n in meant:
            found |= (bits & masks[n]) == values[n] if values else (bits & masks[n]) != 0
        return flag.copy(data=found)
    codes = [values[n] for n in meant] if values else usual
    # SeaDataNet writes a flag as the character of its digit.
    codes = codes + [code - ord("0") for code in codes if code >= ord("0")]
    if flag.dtype.kind in "SOU":
        return flag.copy(data=np.isin(flag.values.astype("S"), [b"%d" % code for code in codes]))
    characters = [code + ord("0") for code in codes if code + ord("0") not in values]
    return flag.copy(data=np.isin(flag.values, codes + characters))


def _numbers(flag: xr.DataArray, key: str, count: int) -> list[int]:
    """Nothing unless there is one for each meaning. Some files hold them as text."""
    numbers = [int(x) for x in re.findall(r"(-?\d+)(?:\.\d*)?", attribute(flag, key))]
    return numbers if len(numbers) == count else []
