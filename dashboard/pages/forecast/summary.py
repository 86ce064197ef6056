"""A cloud of drifters in words."""

from blending.experiments.forecast.cloud import Cloud
from dashboard.pages.forecast.results import Forecast


def drift(forecast: Forecast, cloud: Cloud | None, step: int) -> str:
    tide = " The maps lack the removed tide, which drifters get back." * bool(
        forecast.start.detided
    )
    if cloud is None:
        return f"Click a map to release a cloud of drifters at the start.{tide}"
    words = (
        f"After {cloud.lead_hours[step]:.3g} h the forecast has carried a drifter "
        f"{cloud.travelled_km[step]:.1f} km, and 9 in 10 of the cloud lie within "
        f"{cloud.radius_km[step]:.1f} km of it"
    )
    if stopped := cloud.stopped[step]:
        words += f"; {100 * stopped:.0f} % have reached the coast or the grid’s edge"
    if forecast.currents.spread is None:
        words += ". This method gives no uncertainty, so the radials’ own scatter spreads them"
    return f"{words}. Wind on the object is left out.{tide}"
