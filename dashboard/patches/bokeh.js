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
  // A resize can arrive while new plots are half built, and would raise. Their own layout follows.
  const {PlotView} = Bokeh.require("models/plots/plot_canvas")
  const halfBuilt = (view) => view instanceof PlotView ? !view.layout : view.child_views?.some(halfBuilt)
  const {prototype} = Bokeh.require("models/layouts/layout_dom").LayoutDOMView, compute = prototype.compute_layout
  prototype.compute_layout = function () {
    if (!halfBuilt(this)) compute.call(this)
  }
})
