"""The pages, in the order of the menu. Each is imported and built when it is first opened."""

from blending.core.registry import Registry
from dashboard.pages.common.page import Page

PAGES: Registry[type[Page]] = Registry(
    {
        "Blend": "dashboard.pages.blend.page:BlendPage",
        "Data": "dashboard.pages.data.page:DataPage",
        "Forecast": "dashboard.pages.forecast.page:ForecastPage",
        "Galway": "dashboard.pages.galway.page:GalwayPage",
        "Gaps": "dashboard.pages.gaps.page:GapsPage",
        "Tides": "dashboard.pages.tides.page:TidesPage",
        "Gauges": "dashboard.pages.gauges.page:GaugesPage",
        "Radars": "dashboard.pages.radars.page:RadarsPage",
        "Compare": "dashboard.pages.compare.page:ComparePage",
    }
)
