"""The Forecast page's three maps."""

import numpy as np

from blending.core.grid import components
from blending.core.operator import as_seen_by
from blending.core.times import stamp
from blending.drawing.maps import Layer, cell_outlines
from blending.drawing.scene import Scene
from dashboard.pages.forecast.results import Forecast


def layers(forecast: Forecast, scene: Scene, lead: int, site: str, name: str) -> list[Layer]:
    """Beside a site's radials, or without a site beside the totals of all."""
    step, currents, basemap = forecast.step_at(lead), forecast.currents, scene.basemap
    state = currents.state[step]
    first = basemap.currents(
        "Forecast (m/s)", state, scene.speed, f"{stamp(currents.times[step])} UTC"
    )
    nothing = "Nothing was measured at this time." if step else "The forecast starts here."
    if record := next((one for one in forecast.start.by_site if one.site == site), None):
        measured = record.velocity[step - 1] + (0 if step else np.nan)
        silent = bool(np.isnan(measured).all())
        foretold = as_seen_by(record, currents.grid, state[None])[0]
        shown = {
            f"Then measured (m/s toward {name})": (measured, nothing * silent),
            f"Forecast (m/s toward {name})": (foretold + (0 if silent else 0 * measured), ""),
        }
        cells = cell_outlines(record)
        return [first] + [
            Layer(title, f"Toward {name}", scene.radial, cells=cells, values=values, message=words)
            for title, (values, words) in shown.items()
        ]
    totals, title = forecast.totals[step - 1] + (0 if step else np.nan), "Uncertainty (m/s)"
    silent = bool(np.isnan(totals).all())
    if step and any(one.measured[step - 1].any() for one in forecast.start.by_site):
        nothing = "No beams cross at this time."
    return [
        first,
        basemap.currents("Then measured: totals (m/s)", totals, scene.speed, nothing * silent),
        Layer(title, "Spread", scene.change, message=f"{forecast.title} gives no spread.")
        if currents.spread is None
        else basemap.scalar(
            title, "Spread", np.hypot(*components(currents.spread[step])), scene.change
        ),
    ]
