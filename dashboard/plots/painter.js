// Turns a map's values into its picture and arrows. They come from the server, or from a frame.
const painters = new Map()
const quietly = (model, values) => model.setv(values, {sync: false, check_eq: false})

// `parts` are the Bokeh models of one map, as LiveMap in maps.py names them.
function painterOf(parts) {
  const name = parts.plot.name
  if (painters.get(name)?.plot != parts.plot) painters.set(name, new Painter(parts))
  return painters.get(name)
}

class Painter {
  // Each barb is the arrow's shaft, scaled and turned as by _BARB in blending/drawing/maps.py.
  static BARB = [0.32 * Math.cos(155 * Math.PI / 180), 0.32 * Math.sin(155 * Math.PI / 180)]

  constructor(parts) {
    Object.assign(this, parts, {showsFrame: false})
  }

  source(part) {
    return this.plot.renderers.find((one) => one.data_source?.name == `${this.plot.name}.${part}`)?.data_source
  }

  // The server's values wait while a frame of a later choice is shown.
  received() {
    const {data, tags} = this.exact, picked = this.picked.data
    if (this.showsFrame || [data, tags, picked].every((part, n) => part === this.painted?.[n])) return
    this.paint(data, tags[0].message)
    this.painted = [data, tags, picked]
  }

  // When its page returns, a map gets the server's empty picture again, one source after another.
  restoreIfEmptied() {
    if (!this.last || this.source("image").data.image[0].length > 1) return
    setTimeout(() => {
      this.painted = this.lastTags = null
      this.showExact()
    })
  }

  showExact() {
    this.showsFrame = false
    this.received()
  }

  showFrame(columns, message) {
    Object.assign(this, {showsFrame: true, painted: null})
    this.paint(columns, message)
  }

  paint(columns, message) {
    if (this.message.text != message) quietly(this.message, {text: message, visible: Boolean(message)})
    // A slider often leaves a map as it is, and painting takes longer than all else.
    const names = Object.keys(columns), same = this.lastPicked === this.picked.data && this.lastTags === this.exact.tags
    if (!columns.value || (same && names.every((name) => equal(columns[name], this.last[name])))) return
    Object.assign(this, {last: columns, lastPicked: this.picked.data, lastTags: this.exact.tags})
    const target = this.source(this.exact.tags[0].in_cells ? "cells" : "points")
    const {x, y, xs, ys} = target.data
    quietly(target, {data: {...xs ? {xs, ys} : {x, y}, ...columns}})
    if (xs) return
    quietly(this.source("image"), {data: {image: [this.image(columns.value, this.colours)]}})
    if (columns.fading) quietly(this.source("veil"), {data: {image: [this.image(columns.fading, {low: 0, high: 1})]}})
    if (columns.u) quietly(this.source("arrows"), {data: this.arrows(x, y, columns)})
  }

  // Bilinear among the sea points with a value. A pixel needs half of its sea's weight from those.
  image(values, {low, high}) {
    const {point} = this.lattice.data, {width, across, up} = this.lattice.tags[0]
    const pixels = new Float32Array(across.length * up.length)
    for (let j = 0, pixel = 0; j < up.length; j++) {
      const row = Math.floor(up[j]), north = up[j] - row
      for (let i = 0; i < across.length; i++, pixel++) {
        const column = Math.floor(across[i]), east = across[i] - column
        let total = 0, known = 0, sea = 0
        for (let corner = 0; corner < 4; corner++) {
          const number = point[(row + (corner >> 1)) * width + column + (corner & 1)]
          if (number == -2) continue
          const weight = (corner & 1 ? east : 1 - east) * (corner >> 1 ? north : 1 - north)
          sea += weight
          if (number == -1 || Number.isNaN(values[number])) continue
          known += weight
          total += weight * Math.min(Math.max(values[number], low), high)
        }
        pixels[pixel] = known > sea / 2 ? total / known : NaN
      }
    }
    return Bokeh.require("core/util/ndarray").ndarray(pixels, {dtype: "float32", shape: [up.length, across.length]})
  }

  // Centred on their points, as one line: tail, tip, barb, tip, barb, gap.
  arrows(xs, ys, {u, v}) {
    const {point} = this.picked.data, [metres] = this.picked.tags, [along, aside] = Painter.BARB
    const x = new Float32Array(6 * point.length), y = x.slice()
    point.forEach((at, n) => {
      const dx = metres * u[at], dy = metres * v[at], tipX = xs[at] + dx / 2, tipY = ys[at] + dy / 2
      x.set([tipX - dx, tipX, tipX + along * dx - aside * dy, tipX, tipX + along * dx + aside * dy, NaN], 6 * n)
      y.set([tipY - dy, tipY, tipY + along * dy + aside * dx, tipY, tipY + along * dy - aside * dx, NaN], 6 * n)
    })
    return {x, y}
  }
}

const equal = (one, other) => one === other || (one.length == other?.length && one.every((x, n) => Object.is(x, other[n])))
