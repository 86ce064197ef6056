export function render({model}) {
  const root = document.documentElement, main = document.querySelector("main")
  const headline = main.querySelector(":scope > :nth-last-child(3)")
  let marked, scrolledTo, visitorTookOver

  // The page may still be loading, or may build its controls and plots anew.
  function point() {
    root.style.setProperty("--headline-filter", model.blur_headline ? "blur(6px)" : "none")
    root.style.setProperty("--headline-height", `${headline.offsetHeight}px`)
    root.toggleAttribute("data-lesson", Boolean(model.step))
    const views = model.step ? [...Bokeh.index.all_views()].filter((one) => one.el?.offsetWidth) : []
    mark(model.control && views.find((one) => one.model.data?.label?.startsWith?.(model.control)))
    reveal(views.filter((one) => model.plots.includes(one.model.name)))
  }

  // No further than needed, so that as much as possible of the maps stays in view.
  function reveal(plots) {
    if (visitorTookOver || !plots.length) return
    const bottom = Math.max(...plots.map(({el}) => el.getBoundingClientRect().bottom))
    const top = Math.max(0, Math.round(main.scrollTop + bottom - main.getBoundingClientRect().bottom))
    if (top != scrolledTo) main.scrollTop = scrolledTo = top
  }

  function mark(view) {
    if (view?.el == marked) return
    marked?.style.removeProperty("box-shadow")
    marked = view?.el
    if (!marked) return
    Object.assign(marked.style, {boxShadow: "0 0 0 4px var(--side), 0 0 0 7px #e69f00", borderRadius: "2px"})
    const sidebar = document.querySelector("aside"), box = marked.getBoundingClientRect(), room = sidebar.getBoundingClientRect()
    if (box.left < room.right) sidebar.scrollTop += (box.top + box.bottom - room.top - room.bottom) / 2
  }

  const timer = setInterval(point, 300)
  for (const kind of ["wheel", "pointerdown", "keydown"]) {
    main.addEventListener(kind, () => { visitorTookOver = true }, {capture: true, passive: true})
  }
  model.on("step", () => { scrolledTo = visitorTookOver = undefined })
  model.on("remove", () => clearInterval(timer))
}
