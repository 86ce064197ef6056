"""What the words of a header or an attribute say about an instrument's values."""

import re

from blending.core.cautions import Caution

LOST_DROGUE = r"undrogued|lost|detached|absent|^off$|^no\b|^no_|not_|without|^false$"


def is_magnetic(said: str) -> bool:
    said = said.lower().replace("_", " ")
    return bool(re.search(r"magnetic|\bmag\b|(deg|°) ?m\b", said)) and not re.search(
        r"\btrue\b|(?<!un)(?<!not )corrected|electromagnetic", said
    )


def comes_from(said: str) -> bool:
    """Whether a direction is where the water comes from. By custom it is where the water goes."""
    return bool(re.search(r"\bfrom\b(?! (true |magnetic |the )?north)", said.replace("_", " ")))


def lacking_names(names: list[str]) -> list[Caution]:
    if not names:
        return []
    sentence = f"it has nothing called {' or '.join(map(repr, names))}"
    return [Caution("column", sentence, remedy="Check {}.", settings={"check_columns": None})]
