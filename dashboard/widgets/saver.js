function save(name, blob) {
  const link = document.createElement("a")
  link.href = URL.createObjectURL(blob)
  link.download = name
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

function saveFigures({name, caption}) {
  const plots = [...Bokeh.index.all_views()]
    .filter((view) => view.canvas_view && view.frame && view.el.isConnected)
    .map((view) => ({view, box: view.el.getBoundingClientRect()}))
    .filter(({box}) => box.width && box.height)
  const edge = (side, pick) => pick(...plots.map(({box}) => box[side]))
  const [left, top] = [edge("left", Math.min), edge("top", Math.min)]
  const width = plots.length ? edge("right", Math.max) - left : 800
  const height = plots.length ? edge("bottom", Math.max) - top : 0
  const lines = caption.match(new RegExp(`.{1,${Math.floor(width / 7)}}( |$)`, "g")) ?? []
  const canvas = document.createElement("canvas"), scale = devicePixelRatio, above = 12 + 18 * lines.length
  Object.assign(canvas, {width: scale * width, height: scale * (above + height)})
  const pen = canvas.getContext("2d")
  pen.scale(scale, scale)
  pen.fillStyle = "white"
  pen.fillRect(0, 0, width, above + height)
  Object.assign(pen, {fillStyle: "#1c2830", font: "13px Roboto, Helvetica, Arial, sans-serif"})
  lines.forEach((line, number) => pen.fillText(line, 8, 18 * (number + 1), width - 16))
  for (const {view, box} of plots) {
    pen.drawImage(view.export("png").canvas, box.left - left, above + box.top - top, box.width, box.height)
  }
  canvas.toBlob((blob) => save(name, blob))
}

export function render({model}) {
  let file = {}

  // A receipt says how much has arrived, so a view that is drawn anew starts the file again.
  function take() {
    const {key, name, size, start, text} = model.piece
    if (!key) return
    if (key != file.key) file = {key, parts: [], received: 0}
    if (start == file.received) {
      const characters = atob(text)
      const bytes = new Uint8Array(characters.length)
      for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i)
      file.parts.push(bytes)
      file.received += bytes.length
      if (file.received == size) save(name, new Blob(file.parts.splice(0), {type: "application/octet-stream"}))
    }
    model.send_msg({key, received: file.received})
  }

  model.on("piece", take)
  model.on("figures", () => saveFigures(model.figures))
  take()
}
