// The few places where Seablend reaches into the browser's libraries. It runs before they load.

addEventListener("DOMContentLoaded", () => {
  // Only the release that this was tested on. Seablend works without it.
  if (Bokeh.version != "3.9.2") return
  // At every paint, Bokeh asks the style sheets about each colour and font. Seablend sets none there.
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
  // It also rewrites each renderer's style sheet, which the browser parses even if it is the same.
  Bokeh.require("core/dom").InlineStyleSheet.prototype._update = function (css) {
    if (this.el.textContent != css) this.el.textContent = css
  }
})
