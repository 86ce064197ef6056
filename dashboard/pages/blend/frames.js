// Draws a held frame as soon as a slider moves, until the server's own maps catch up with it.
export function render({model, el}) {
  const store = new FrameStore(), watched = new WeakSet()
  let sliders = [], curvesFollow
  const positions = () => sliders.map((slider) => slider?.data.value)
  const named = (name) => [...Bokeh.documents[0].all_models].findLast((one) => one.name == name)
  const maps = () => (model.drawn.maps ?? []).map((name) => painters.get(name)).filter(Boolean)

  function showFrame() {
    const frame = store.at(model.drawn.context, positions(), model.drawn.rungs)
    if (!frame) return false
    maps().forEach((painter, n) => painter.showFrame(frame.maps[n].columns, frame.maps[n].message))
    quietly(sliders[0].data, {label: frame.label})
    const cursor = named("history.cursor")
    if (cursor && cursor.location != frame.time) quietly(cursor, {location: frame.time})
    return true
  }

  function moved(slider) {
    if (!sliders.includes(slider)) return
    showFrame()
    if (slider != sliders[model.drawn.main.slider]) return
    // The maps are painted first, and the charts in the frame after.
    curvesFollow ??= requestAnimationFrame(() => setTimeout(() => {
      curvesFollow = null
      if (sliders.includes(slider)) followOnCurves(slider)
    }))
  }

  function followOnCurves(slider) {
    const {values, dots} = model.drawn.main
    const value = values?.[slider.data.value] ?? slider.data.value
    const heights = mapValues(dots, (curves, name) => named(name) ? moveDots(named(name), curves, value) : [])
    const [after] = heights.patches ?? []
    // The title of a curve that is stale or partial says so after a dot.
    if (!Number.isFinite(after) || named("patches").title.text.includes("·")) return
    dispatchEvent(new CustomEvent("estimate", {detail: estimate(named("patches.model").data.y[0], after)}))
  }

  function drawn() {
    if (!model.drawn.sliders) return
    el.dataset.complete = false
    const tagged = [...Bokeh.documents[0].all_models].filter((one) => one.tags.length)
    sliders = model.drawn.sliders.map((tag) => tagged.findLast((one) => one.tags.includes(tag)))
    for (const slider of sliders.filter((one) => one && !watched.has(one))) {
      watched.add(slider)
      slider.data.properties.value.change.connect(() => moved(slider))
    }
    if (samePositions(model.drawn.at, positions()) || !showFrame()) maps().forEach((painter) => painter.showExact())
  }

  // The maps' own values are in the same message, and may come after this part of it.
  model.on("drawn", () => queueMicrotask(drawn))
  model.on("msg:custom", (batch) => {
    store.take(batch)
    Object.assign(el.dataset, {frames: store.frames.length, complete: batch.complete})
  })
  model.on("remove", () => {
    sliders = []
    maps().forEach((painter) => painter.showExact())
  })
  el.classList.add("frames")
  drawn()
  model.send_msg("empty")
}
