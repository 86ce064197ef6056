const SILENT_MINUTES = 2

export function render({model, el}) {
  let timer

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
    el.innerHTML = model.html
    heard()
  }

  model.on("html", draw)
  model.on("reports", heard)
  model.on("remove", () => clearTimeout(timer))
  draw()
}
