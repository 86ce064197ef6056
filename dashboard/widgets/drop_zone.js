// Small enough for a proxy's websocket, and not to hold up the page on a slow line.
const PIECE_BYTES = 2e6

const ZONE = `<div class="zone">
  <p title="Only you see them, and they are removed when you have left.">Drop <span></span> on the page, or</p>
  <p><button name="files">choose files</button><button name="folder">choose a folder</button></p>
  <input type="file" multiple hidden>
  <p class="state" role="status"></p>
  <div class="progress"><progress aria-label="Upload"></progress><button name="cancel"></button></div>
  <details><summary></summary><pre></pre></details>
</div>`

const counted = (count) => `${count.toLocaleString("en")} file${count == 1 ? "" : "s"}`
const megabytes = (bytes) => (bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0)
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0)
const named = (path) => () => Promise.reject(path)
const chosen = (files) => [...files].map((file) => ({file, path: file.webkitRelativePath || file.name}))

// Adds the files under a dropped entry to `found`. It fails with the path that cannot be read.
async function collect(entry, found, most) {
  const path = entry.fullPath.slice(1)
  if (found.length > most) return
  if (entry.isFile) {
    found.push({path, file: await new Promise((...ends) => entry.file(...ends)).catch(named(path))})
    return
  }
  const reader = entry.createReader()
  // A folder is listed a hundred entries at a time.
  const more = () => new Promise((...ends) => reader.readEntries(...ends)).catch(named(path))
  for (let some = await more(); some.length && found.length <= most; some = await more()) {
    await Promise.all(some.map((one) => collect(one, found, most)))
  }
}

async function dropped(transfer, most) {
  // The items are there only until the first await.
  const items = [...transfer.items].filter(({kind}) => kind == "file")
  const entries = items.map((item) => item.webkitGetAsEntry())
  const found = chosen(items.filter((_, i) => !entries[i]).map((item) => item.getAsFile()))
  await Promise.all(entries.filter(Boolean).map((entry) => collect(entry, found, most)))
  return found
}

// The piece from `start` of all the files' contents, one after the other.
async function pieceOf(files, start) {
  const parts = []
  let from = start
  for (const {file, path} of files) {
    if (from < file.size && from + PIECE_BYTES > 0) {
      parts.push(file.slice(Math.max(from, 0), from + PIECE_BYTES).arrayBuffer().catch(named(path)))
    }
    from -= file.size
  }
  const buffers = await Promise.all(parts)
  const piece = new Uint8Array(sum(buffers.map(({byteLength}) => byteLength)))
  let filled = 0
  for (const buffer of buffers) {
    piece.set(new Uint8Array(buffer), filled)
    filled += buffer.byteLength
  }
  return piece.buffer
}

// The drops of one drop zone. They outlast its view, and go on when its page is opened again.
class Sender {
  drops = new Map()
  note = ""

  constructor() {
    Bokeh.documents[0].on_event("connection_lost", () => {
      this.broken = true
      this.view?.draw()
    })
  }

  attach(view) {
    this.view = view
    for (const drop of this.drops.values()) drop.answered = null
    this.goOn()
  }

  add(listing) {
    if (this.broken) return
    const drop = {key: `drop${this.drops.size}`, files: null, size: 0, answered: null}
    this.drops.set(drop.key, drop)
    this.note = ""
    this.goOn()
    listing
      .then((files) => Object.assign(drop, {files, size: sum(files.map(({file}) => file.size))}))
      .catch((path) => { drop.unreadable = String(path) })
      .then(() => this.goOn())
  }

  cancel() {
    this.note = "Cancelled. None of those files is kept."
    for (const drop of this.pending) drop.cancelled = true
    this.goOn()
  }

  inState(...states) {
    return [...this.drops.values()].filter((drop) => !drop.cancelled && states.includes(drop.state))
  }

  get pending() {
    return this.inState("sending")
  }

  goOn() {
    if (!this.view) return
    for (const drop of this.drops.values()) {
      const receipt = this.view.model.receipts[drop.key]
      drop.state = ["whole", "reading", "gone"].includes(receipt) ? receipt : "sending"
      drop.received = drop.state == "sending" ? Number(receipt) || 0 : drop.size
      if (drop.state == "gone") Object.assign(drop, {files: [], next: null})
      else if (!this.broken) this.answer(drop, receipt)
    }
    this.view.draw()
  }

  // Each step is taken once for each view.
  answer(drop, receipt) {
    const once = (step, message) => {
      if (drop.answered === step) return
      drop.answered = step
      Promise.resolve(message()).then(
        (fields) => drop.answered === step && this.view?.model.send_msg({drop: drop.key, ...fields}),
        (path) => {
          drop.unreadable = String(path)
          this.goOn()
        },
      )
    }
    if (drop.cancelled) once("cancel", () => ({cancel: true}))
    else if (drop.state != "sending") return
    else if (drop.unreadable) once("unreadable", () => ({unreadable: drop.unreadable}))
    else if (typeof receipt == "number") once(receipt, () => this.piece(drop, receipt))
    else if (drop.files) once("files", () => ({files: drop.files.map(({path, file}) => [path, file.size])}))
    else once("begin", () => ({}))
  }

  // The next piece is read while this one travels.
  async piece(drop, start) {
    const bytes = drop.next?.start == start ? drop.next.bytes : pieceOf(drop.files, start)
    drop.next = {start: start + PIECE_BYTES, bytes: pieceOf(drop.files, start + PIECE_BYTES)}
    drop.next.bytes.catch(() => {})
    return {start, bytes: await bytes}
  }
}

function draw(el, sender) {
  const {pending, broken} = sender
  const drops = sender.inState("sending", "whole", ...(broken ? ["reading"] : []))
  const files = drops.flatMap((drop) => drop.files ?? [])
  const [size, received] = ["size", "received"].map((key) => sum(drops.map((drop) => drop[key])))
  const listing = pending.some((drop) => !drop.files)
  const [state, bar, cancel, names] = [".state", "progress", "[name=cancel]", "details"].map((x) => el.querySelector(x))

  state.role = broken ? "alert" : "status"
  if (broken) {
    state.textContent = drops.length ? "The connection broke, so none of these was read. Reload the page, and drop them again." : ""
  } else if (pending.length) {
    state.textContent = listing ? "Listing the files…" : `Sending ${counted(files.length)}: ${megabytes(received)} of ${megabytes(size)} MB`
  } else {
    state.textContent = sender.note || (sender.inState("whole", "reading").length ? "Reading the files…" : "")
  }
  bar.hidden = !pending.length || broken
  listing ? bar.removeAttribute("value") : bar.value = received / (size || 1)
  Object.assign(cancel, {hidden: !pending.length || broken, textContent: "Cancel"})
  names.hidden = !files.length || !broken
  if (!names.hidden) {
    names.querySelector("summary").textContent = `${counted(files.length)} skipped`
    names.querySelector("pre").textContent = files.map(({path}) => path).sort().join("\n")
  }
}

export function render({model, el}) {
  const sender = (window.seablendSenders ??= {})[model.key] ??= new Sender()
  el.innerHTML = ZONE
  const zone = el.querySelector(".zone")
  el.querySelector("span").textContent = model.what
  const others = () => Object.values(seablendSenders).filter((other) => other != sender && other.view?.inSight())

  function choose(input) {
    input.onchange = () => {
      if (input.files.length) sender.add(Promise.resolve(chosen(input.files)))
      input.value = ""
    }
    return () => input.click()
  }
  const folders = Object.assign(document.createElement("input"), {type: "file", webkitdirectory: true})
  el.querySelector("[name=files]").onclick = choose(el.querySelector("input"))
  el.querySelector("[name=folder]").onclick = choose(folders)
  el.querySelector("[name=cancel]").onclick = () => sender.cancel()

  const shown = new AbortController()
  for (const kind of ["dragover", "dragleave", "drop"]) {
    addEventListener(kind, (event) => {
      if (!view.inSight() || (model.last_resort && others().length) || !event.dataTransfer?.types.includes("Files")) return
      event.preventDefault()
      zone.classList.toggle("over", kind == "dragover")
      if (kind == "drop") sender.add(dropped(event.dataTransfer, model.most_files))
    }, {signal: shown.signal})
  }

  const view = {model, draw: () => draw(el, sender), inSight: () => zone.getClientRects().length > 0}
  model.on("receipts", () => sender.view == view && sender.goOn())
  model.on("remove", () => {
    shown.abort()
    if (sender.view == view) sender.view = null
  })
  sender.attach(view)
}
