// The header's pages, and a list of the studies that closes as a menu does.
export function render({model, el}) {
  const made = (tag, properties) => Object.assign(document.createElement(tag), properties)
  const studies = made("details"), heading = made("summary"), list = made("div")

  function entry(title, question) {
    const button = made("button", {name: title, onclick: () => {
      studies.open = false
      model.send_msg(title)
    }})
    button.append(made("span", {textContent: title}), ...question ? [made("small", {textContent: question})] : [])
    return button
  }

  function mark() {
    for (const button of el.querySelectorAll("button")) button.ariaCurrent = button.name == model.page ? "page" : null
    const inStudy = model.page in model.studies
    Object.assign(heading, {textContent: inStudy ? `Studies: ${model.page}` : "Studies", className: inStudy ? "current" : ""})
  }

  list.append(...Object.entries(model.studies).map(([title, question]) => entry(title, question)))
  studies.append(heading, list)
  el.append(...model.pages.map((title) => entry(title)), studies)
  addEventListener("pointerdown", (event) => { if (!event.composedPath().includes(studies)) studies.open = false })
  studies.onkeydown = ({key}) => {
    if (key != "Escape") return
    studies.open = false
    heading.focus()
  }
  model.on("page", mark)
  mark()
}
