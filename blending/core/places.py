"""Places as people type them: longitude, latitude, and a semicolon before the next."""

from blending.errors import SeablendError

Position = tuple[float, float]


def places_in(text: str) -> list[Position]:
    return [_position(place.strip()) for place in text.split(";") if place.strip()]


def place_in(text: str) -> Position | None:
    if not text.strip():
        return None
    if len(places := places_in(text)) != 1:
        raise SeablendError("Give one place, such as 10.1, 42.6.")
    return places[0]


def _position(place: str) -> Position:
    try:
        lon, lat = map(float, place.replace("−", "-").replace(",", " ").split())
        if abs(lon) <= 360 and abs(lat) <= 90:
            return lon, lat
    except ValueError:
        pass
    raise SeablendError(
        f"{place[:40]!r} is no place. Give longitude, latitude in degrees, such as 10.1, 42.6, "
        "with a semicolon between places."
    )
