"""The pages, in the order of the menu. Each is imported and built when it is first opened."""

from blending.core.registry import Registry
from dashboard.pages.common.page import Page

PAGES: Registry[type[Page]] = Registry(
    {
        "Blend": "dashboard.pages.blend.page:BlendPage",
        "Data": "dashboard.pages.data.page:DataPage",
        "Compare": "dashboard.pages.compare.page:ComparePage",
        "Forecast": "dashboard.pages.forecast.page:ForecastPage",
        "Galway": "dashboard.pages.galway.page:GalwayPage",
        "Gaps": "dashboard.pages.gaps.page:GapsPage",
        "Tides": "dashboard.pages.tides.page:TidesPage",
        "Gauges": "dashboard.pages.gauges.page:GaugesPage",
        "Radars": "dashboard.pages.radars.page:RadarsPage",
    }
)
STUDIES = {
    "Gaps": "What happens when a radar fails?",
    "Radars": "Where should the radars stand?",
    "Tides": "Can the radars correct a model’s tidal boundary?",
    "Gauges": "Can measured stations correct the unmeasured ones?",
    "Galway": "How long does a nudged model remember the radars?",
}
