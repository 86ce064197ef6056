// Safari refuses more than a few changes of address a second.
const REST_MILLISECONDS = 150

export function render({model, el}) {
  let timer
  const write = () => {
    clearTimeout(timer)
    timer = setTimeout(() => history.replaceState(null, "", model.query + location.hash), REST_MILLISECONDS)
  }
  const warn = () => {
    el.replaceChildren()
    if (!model.warning) return
    el.innerHTML = '<div class="warning"><p role="alert"></p><button>Dismiss</button></div>'
    el.querySelector("p").textContent = model.warning
    el.querySelector("button").onclick = () => { model.warning = "" }
  }
  Bokeh.documents[0].on_event("connection_lost", () => {
    el.innerHTML = `<div class="warning"><p role="alert">The connection to Seablend is lost.
      The address holds all that you have chosen.</p><button>Reload</button></div>`
    el.querySelector("button").onclick = () => location.reload()
  })
  model.on("query", write)
  model.on("warning", warn)
  write()
  warn()
}
