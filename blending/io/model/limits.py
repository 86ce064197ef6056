"""How much of a model is read before it is refused."""

from blending.errors import FileError

MAX_POINTS = 50_000_000
# Reading takes 16 bytes of temporary files for each.
MAX_VALUES = 2_000_000_000


def check_points(name: str, points: int) -> None:
    if points > MAX_POINTS:
        raise FileError(name, f"its grid has {points:,} points, over the limit of {MAX_POINTS:,}")


def check_values(name: str, values: int) -> None:
    if values > MAX_VALUES:
        raise FileError(
            name,
            f"it takes the model to {values:,} values (grid points × times), over the limit of "
            f"{MAX_VALUES:,}: give a smaller area or a shorter period",
        )
