// What the frame does without the server: the theme, the header's buttons, help for the keyboard.
const root = document.documentElement
const systemIsDark = matchMedia("(prefers-color-scheme: dark)")

function applyTheme() {
  root.dataset.theme = localStorage.seablendTheme ?? (systemIsDark.matches ? "dark" : "light")
}
systemIsDark.addEventListener("change", applyTheme)
applyTheme()

function copyLink(button) {
  // The newer clipboard interface is closed to pages that a classroom's network serves without TLS.
  const field = Object.assign(document.createElement("input"), {value: location.href})
  document.body.append(field)
  field.select()
  button.textContent = document.execCommand("copy") ? "Copied" : "Copy the address"
  field.remove()
  button.focus()
  setTimeout(() => { button.textContent = "Copy link" }, 1500)
}

const actions = {
  copy: copyLink,
  reset: () => location.assign("?page=" + (new URLSearchParams(location.search).get("page") ?? "")),
  theme: () => {
    localStorage.seablendTheme = root.dataset.theme == "dark" ? "light" : "dark"
    applyTheme()
  },
}
addEventListener("click", ({target}) => actions[target.dataset?.action]?.(target))

// From an origin that the server refuses, the page would stay blank.
async function explainRefusal(check) {
  const answer = await fetch(`${check}?${new URLSearchParams({of: location.origin})}`)
  const {refusal} = await answer.json()
  if (!refusal) return
  const say = () => {
    const line = Object.assign(document.createElement("p"), {textContent: refusal, role: "alert"})
    line.className = "refusal"
    document.querySelector("main").prepend(line)
  }
  document.readyState == "loading" ? addEventListener("DOMContentLoaded", say) : say()
}

// A widget shows its help only under the mouse. This shows it to whoever arrives with the Tab key.
function showHelp(control) {
  const help = document.getElementById("help")
  const widget = control.getRootNode()
  const view = [...Bokeh.index.all_views()].find(({el}) => el === widget.host)
  const words = view?.model.data?.description || control.title
  if (!words) return
  control.setAttribute("aria-description", words)
  Object.assign(help, {textContent: words, hidden: false})
  const {left, top, bottom} = (widget.host ?? control).getBoundingClientRect()
  const below = bottom + help.offsetHeight + 8 < innerHeight
  help.style.left = `${Math.min(left, innerWidth - 330)}px`
  help.style.top = `${below ? bottom + 4 : top - help.offsetHeight - 8}px`
}
addEventListener("keyup", (event) => event.key == "Tab" && showHelp(event.composedPath()[0]))
for (const kind of ["keydown", "pointerdown"]) {
  addEventListener(kind, () => { document.getElementById("help").hidden = true }, true)
}
