// Shows the frame and the curves that the controls ask for. `held` and `controls` come from page.py.
const store = new FrameStore(), inputs = [...document.querySelectorAll(".controls select, .controls input")]
const named = (name) => Bokeh.documents[0].get_model_by_name(name)
let chartsShown
store.take(held)

function showCharts(key, value) {
  const heights = mapValues(held.charts[key], ({columns, limits, dotted}, name) => {
    if (key != chartsShown) {
      for (const source in columns) named(source).data = columns[source]
      named(name).y_range.setv(limits)
    }
    return moveDots(named(name), dotted, value)
  })
  chartsShown = key
  const [after] = heights.patches
  document.getElementById("sentence").textContent = Number.isFinite(after)
    ? estimate(named("patches.model").data.y[0], after) : "With these choices, no withheld patch can be scored."
}

function show() {
  const positions = inputs.map((input) => Number(input.value)), [sites, members, value] = positions
  inputs.forEach((input, n) => {
    const output = input.parentNode.querySelector("output")
    if (output) input.ariaValueText = output.textContent = controls[n].words[positions[n]]
  })
  store.at(undefined, positions).maps.forEach(({columns, message}, n) => painters.get(`map${n}`).showFrame(columns, message))
  showCharts(`${sites} ${members}`, held.values[value])
}

// Each map has its painter once Bokeh has laid it out.
const waiting = setInterval(() => {
  if (painters.size < 3) return
  clearInterval(waiting)
  inputs.forEach((input) => input.addEventListener("input", show))
  show()
  document.body.dataset.ready = true
}, 50)
