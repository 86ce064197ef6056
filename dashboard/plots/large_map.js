// Buttons on every map: one large map with a swipe and a scale bar, and the flow.
{
  const LOOK = `
    .map-tools { position: absolute; z-index: 5; display: flex; gap: 4px; transform: translateX(-100%); }
    .map-tools button {
      height: 24px; min-width: 24px; padding: 0 6px; border: 1px solid #9aa3a8; border-radius: 4px;
      background: #ffffffdd; color: #1c2830; font: 12px Roboto, sans-serif; cursor: pointer; white-space: nowrap;
    }
    .map-tools button[aria-pressed=true] { background: #0b5d7a; color: white; }
    .scale-bar {
      position: absolute; z-index: 4; box-sizing: border-box; transform: translate(-100%, -100%);
      border: solid #1c2830; border-width: 0 0 3px; background: #ffffffcc; color: #1c2830;
      font: 12px Roboto, sans-serif; text-align: center; pointer-events: none;
    }
    .swipe { position: absolute; z-index: 6; width: 24px; margin-left: -12px; cursor: ew-resize; touch-action: none;
      background: linear-gradient(to right, #0000 10px, #fff 10px, #1c2830 11px 13px, #fff 14px, #0000 14px); }
    .swipe span { position: absolute; top: 45%; padding: 3px 8px; border-radius: 4px; white-space: nowrap;
      background: #1c2830; color: white; font: 13px Roboto, sans-serif; }
    .swipe span:first-child { right: 16px; }
    .swipe span:last-child { left: 16px; }`
  const EARTH_METRES = 6378137

  const made = (tag, properties) => Object.assign(document.createElement(tag), properties)
  // What was chosen stands after the # of the address, beside the zoom.
  const chosen = (key) => new URLSearchParams(location.hash.slice(1)).get(key)

  function choose(values) {
    const all = new URLSearchParams(location.hash.slice(1))
    for (const [key, value] of Object.entries(values)) value == null ? all.delete(key) : all.set(key, value)
    history.replaceState(null, "", location.search + (all.size ? `#${all}` : ""))
    arrange()
  }

  // Gives an element these styles, and takes back those that it was given before.
  function restyle(element, styles) {
    const text = JSON.stringify(styles)
    if (element.givenStyles == text) return
    for (const key in JSON.parse(element.givenStyles ?? "{}")) element.style.removeProperty(key)
    for (const key in styles) element.style.setProperty(key, styles[key], "important")
    element.givenStyles = text
  }

  function added(view, name, build) {
    let element = view.shadow_el.querySelector(`.${name}`)
    if (!element) {
      view.shadow_el.append(made("style", {textContent: LOOK}), element = made("div", {className: name}))
      build?.(element)
    }
    return element
  }

  function arrange() {
    const rows = new Map()
    for (const view of window.Bokeh?.index.all_views() ?? []) {
      if (!view.canvas_view || !view.frame || !view.el.isConnected) continue
      fitTitle(view)
      if (!view.model.tags.includes("map")) continue
      const painter = painters.get(view.model.name)
      if (painter?.plot == view.model) painter.attach(view)
      const row = view.parent.parent
      rows.set(row, [...rows.get(row) ?? [], view])
    }
    rows.forEach((maps, row) => arrangeRow(row, maps))
  }

  function arrangeRow(row, maps) {
    const key = maps[0].model.name, asked = maps[chosen(`${key}.large`)]
    const cut = parseFloat(chosen(`${key}.swipe`))
    const swiping = Boolean(asked) && maps.length > 1 && cut >= 0 && cut <= 100
    const large = swiping && asked == maps[0] ? maps[1] : asked
    layOutPage(row, large)
    for (const other of row.child_views.filter((one) => !maps.some((view) => view.parent == one))) {
      restyle(other.el, large ? {display: "none"} : {})
    }
    for (const [number, view] of maps.entries()) {
      const left = swiping && number == 0, shown = !large || view == large || left
      restyle(view.parent.el, !large ? {} : !shown ? {display: "none"}
        : {"grid-area": "1 / 1", ...left && {"clip-path": `inset(0 ${100 - cut}% 0 0)`, "z-index": 1}})
      // This one thing reaches the server, whose export leaves hidden maps out.
      view.model.tags = shown ? ["map"] : ["map", "hidden"]
      const flowing = (chosen(`${key}.flow`) ?? (large ? "1" : "0")) == "1"
      flowOn(view, shown && flowing)
      if (shown) furnish(view, {key, number, large, swiping, flowing, alone: maps.length == 1})
    }
    placeSwipe(row, key, swiping && [maps[0], large], cut)
  }

  // The large map has the left of the page, its charts the right, and text the space below.
  function layOutPage(row, large) {
    const body = row.parent, beside = body.child_views.some((view) => view != row && view.child_views?.length)
    restyle(row.el, !large ? {} : {
      "grid-area": "1 / 1 / 13 / 2", "grid-template-columns": "minmax(0, 1fr)", position: "relative",
      "grid-auto-rows": `max(320px, 100vh - ${Math.round(body.el.getBoundingClientRect().top + document.querySelector("main").scrollTop) + 8}px)`,
    })
    restyle(body.el, !large ? {} : {
      display: "grid", "grid-auto-flow": "dense", "grid-template-rows": "repeat(11, auto) 1fr",
      "grid-template-columns": `minmax(0, 1fr) ${beside ? "clamp(220px, 27%, 420px)" : "0"}`,
    })
    for (const view of body.child_views.filter((view) => view != row)) {
      restyle(view.el, !large ? {} : {"grid-column": view.model.data ? "1 / -1" : "2", "min-width": "0"})
    }
  }

  function furnish(view, {key, number, large, swiping, flowing, alone}) {
    const {right, top, bottom, width} = view.frame.bbox
    const tools = added(view, "map-tools", (element) => element.append(...[0, 1, 2].map(() => made("button"))))
    const [flow, swipe, size] = tools.children
    const buttons = [
      [flow, large ? "Flow" : "≈", "Let particles follow the current", flowing, "flow", flowing ? 0 : 1],
      [swipe, "Swipe", "Divide this map from the first", swiping, "swipe", swiping ? null : 50],
      [size, large ? "All maps" : "⤢", large ? "Back to all maps" : "Enlarge this map", null, "large", large ? null : number],
    ]
    for (const [button, textContent, title, pressed, name, value] of buttons) {
      if (button.textContent != textContent) Object.assign(button, {textContent, title, ariaLabel: title})
      if (pressed != null && button.ariaPressed != String(pressed)) button.ariaPressed = pressed
      button.onclick = () => choose({[`${key}.${name}`]: value})
    }
    restyle(swipe, large && !alone ? {} : {display: "none"})
    restyle(flow, vectorsOf(view) ? {} : {display: "none"})
    restyle(tools, !large || view == large ? {left: `${right - 4}px`, top: `${large ? top + 4 : bottom - 28}px`} : {display: "none"})

    const bar = added(view, "scale-bar"), {x_range: x, y_range: y} = view.model
    const kmPerPixel = (x.end - x.start) / width / 1000 / Math.cosh((y.start + y.end) / 2 / EARTH_METRES)
    const most = kmPerPixel * width / 5, power = 10 ** Math.floor(Math.log10(most))
    const km = Number((power * [5, 2, 1].find((step) => step * power <= most)).toPrecision(1))
    if (bar.textContent != `${km} km`) bar.textContent = `${km} km`
    restyle(bar, view != large ? {display: "none"}
      : {left: `${right - 12}px`, top: `${bottom - 10}px`, width: `${Math.round(km / kmPerPixel)}px`})
  }

  function placeSwipe(row, key, pair, cut) {
    if (!pair) return row.shadow_el.querySelector(".swipe")?.remove()
    const move = (to) => choose({[`${key}.swipe`]: Math.round(Math.min(Math.max(to, 5), 95) * 2) / 2})
    const handle = added(row, "swipe", (element) => {
      Object.assign(element, {tabIndex: 0, role: "slider", ariaLabel: "Swipe between the two maps"})
      element.append(made("span"), made("span"))
      element.onpointerdown = (event) => element.setPointerCapture(event.pointerId)
    })
    const box = row.el.getBoundingClientRect(), {top, height} = pair[1].frame.bbox
    handle.ariaValueNow = cut
    handle.onpointermove = (event) => event.buttons && move(100 * (event.clientX - box.left) / box.width)
    handle.onkeydown = ({key}) => key.startsWith("Arrow") && move(cut + (key == "ArrowLeft" ? -5 : 5))
    pair.forEach(({model}, side) => {
      if (handle.children[side].textContent != model.title.text) handle.children[side].textContent = model.title.text
    })
    restyle(handle, {left: `${cut}%`, top: `${top}px`, height: `${height}px`})
  }

  // A title that is wider than its plot is set smaller. A letter is about this share of its size wide.
  function fitTitle({model: {title}, frame, bbox}) {
    if (!title?.text || !frame.bbox.width) return
    const fitting = Math.floor((bbox.width - frame.bbox.left) / (0.5 * title.text.length))
    const size = `${Math.min(Math.max(fitting, 9), 14)}px`
    if (title.text_font_size != size) title.setv({text_font_size: size}, {sync: false})
  }

  // Plots come and go inside shadow roots, where no observer sees them.
  setInterval(() => document.hidden || arrange(), 250)
}
