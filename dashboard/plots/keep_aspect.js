// Runs when a map changes size. `home` is [left, bottom, right, top] in metres.
const plot = cb_obj
if (Bokeh.index.find_one(plot)?.el.offsetWidth === 0) return
if (plot.properties.inner_width.is_unset || plot.properties.inner_height.is_unset) return
const width = plot.inner_width, height = plot.inner_height
if (!(width > 0 && height > 0)) return

const around = (cx, cy, perPixel) => [
  cx - perPixel * width / 2, cx + perPixel * width / 2,
  cy - perPixel * height / 2, cy + perPixel * height / 2,
]
const [left, bottom, right, top] = home
const fitted = around(
  (left + right) / 2, (bottom + top) / 2, Math.max((right - left) / width, (top - bottom) / height))

const linked = new URLSearchParams(location.hash.slice(1)).get(key)?.split("_").map(Number) ?? []
const isLinked = x.reset_start == null && linked.length == 3 && linked.every(Number.isFinite) && linked[2] > 0
const atHome = x.reset_start == null || (x.start == x.reset_start && x.end == x.reset_end)
const [x0, x1, y0, y1] = isLinked ? around(linked[0], linked[1], linked[2] / width)
  : atHome ? fitted
  : around((x.start + x.end) / 2, (y.start + y.end) / 2, (x.end - x.start) / width)
x.setv({start: x0, end: x1, reset_start: fitted[0], reset_end: fitted[1]})
y.setv({start: y0, end: y1, reset_start: fitted[2], reset_end: fitted[3]})
if (isLinked) {
  const {RangesUpdate} = Bokeh.require("core/bokeh_events")
  plot.trigger_event(new RangesUpdate(x0, x1, y0, y1))
}
