// Safari refuses more than a few changes of address a second.
const REST_MILLISECONDS = 150
const pageOf = (query) => new URLSearchParams(query).get("page")

export function render({model, el}) {
  let timer, page
  const write = () => {
    clearTimeout(timer)
    timer = setTimeout(() => {
      // Another page is a step in the history, and a move of a slider is not.
      const isStep = page && page != pageOf(model.query)
      history[isStep ? "pushState" : "replaceState"](null, "", model.query + location.hash)
      page = pageOf(model.query)
    }, REST_MILLISECONDS)
  }
  addEventListener("popstate", () => {
    clearTimeout(timer)
    page = pageOf(location.search)
    model.send_msg(page)
  })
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
