export function render({model}) {
  let marked

  // The page may still be loading, or may build its controls anew.
  function point() {
    const view = model.control && [...Bokeh.index.all_views()].find(
      (one) => one.el?.offsetWidth && one.model.data?.label?.startsWith?.(model.control))
    document.documentElement.style.setProperty("--headline-filter", model.blur_headline ? "blur(6px)" : "none")
    if (view?.el == marked) return
    marked?.style.removeProperty("box-shadow")
    marked = view?.el
    if (!marked) return
    Object.assign(marked.style, {boxShadow: "0 0 0 4px var(--side), 0 0 0 7px #e69f00", borderRadius: "2px"})
    const sidebar = document.querySelector("aside"), box = marked.getBoundingClientRect(), room = sidebar.getBoundingClientRect()
    if (box.left < room.right) sidebar.scrollTop += (box.top + box.bottom - room.top - room.bottom) / 2
  }

  const timer = setInterval(point, 300)
  model.on("remove", () => clearInterval(timer))
}
