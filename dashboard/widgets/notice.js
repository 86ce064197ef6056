const SILENT_MINUTES = 2

export function render({model, el}) {
  let timer, estimate

  function complain() {
    const line = el.querySelector(".notice p > :last-child") ?? el
    Object.assign(line, {
      className: "fault",
      role: "alert",
      textContent: `The work for this page has not reported for ${SILENT_MINUTES} minutes, and may
        be stuck. Wait on, or reload the page; the server's log may say more.`,
    })
    timer = null
  }

  function heard() {
    if (timer === null) el.innerHTML = model.html
    clearTimeout(timer)
    timer = model.reports ? setTimeout(complain, SILENT_MINUTES * 60000) : undefined
  }

  function draw() {
    const {open} = el.querySelector("details") ?? {}, focused = el.querySelector("summary:focus")
    el.innerHTML = model.html
    if (open) el.querySelector("details")?.setAttribute("open", "")
    if (focused) el.querySelector("summary")?.focus()
    // An estimate stands until the server has other figures, or vouches for those that it had.
    const line = el.querySelector(".stale")
    if (line && line.textContent == estimate?.replaces) line.textContent = estimate.words
    else estimate = null
    heard()
  }

  function estimated({detail: words}) {
    const line = el.querySelector("[role=status]")
    if (!line) return
    estimate = {words, replaces: estimate?.replaces ?? line.textContent}
    Object.assign(line, {textContent: words, className: "stale"})
  }

  model.on("html", draw)
  model.on("reports", heard)
  addEventListener("estimate", estimated)
  model.on("remove", () => {
    clearTimeout(timer)
    removeEventListener("estimate", estimated)
  })
  draw()
}
