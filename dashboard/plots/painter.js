// Paints a map's colours and arrows from its values, which come from the server or from a frame.
// They have a canvas of their own under Bokeh's, so a slider need not repaint land, axes and labels.
const painters = new Map()
const quietly = (model, values) => model.setv(values, {sync: false, check_eq: false})

// `parts` are the Bokeh models and the colours of one map, as LiveMap in maps.py names them.
function painterOf(parts) {
  const name = parts.plot.name
  if (painters.get(name)?.plot != parts.plot) painters.set(name, new Painter(parts))
  return painters.get(name)
}

class Painter {
  // Each barb is the arrow's shaft, scaled and turned as by _BARB in blending/drawing/maps.py.
  static BARB = [0.32 * Math.cos(155 * Math.PI / 180), 0.32 * Math.sin(155 * Math.PI / 180)]

  constructor(parts) {
    Object.assign(this, parts, {showsFrame: false, columns: {}, pictures: {}})
    this.canvas = Object.assign(document.createElement("canvas"), {className: "sea"})
  }

  // A map gets a new view, and the server's empty sources, whenever its page returns.
  attach(view) {
    if (!view?.frame || (view == this.view && this.canvas.isConnected)) return
    if (view != this.view) view.repainted.connect(() => this.paint())
    this.view = view
    view.shadow_el.prepend(this.canvas)
    this.fillSource()
    this.request()
  }

  // The server's values wait while a frame of a later choice is shown.
  received() {
    if (!this.canvas.isConnected) this.attach(Bokeh.index.find_one(this.plot))
    if (!this.showsFrame) this.show(this.exact.data, this.exact.tags[0].message)
    this.request()
  }

  showExact() {
    this.showsFrame = false
    this.received()
  }

  showFrame(columns, message) {
    this.showsFrame = true
    // A slider often leaves a map as it is, but for the frame's rounding.
    this.show(columns, message, 1e-4 * (this.colours.high - this.colours.low))
    this.request()
  }

  show(columns, message, tolerance = 0) {
    if (this.message.text != message) quietly(this.message, {text: message, visible: Boolean(message)})
    const names = Object.keys({...columns, ...this.columns})
    const same = (one, other) => Object.is(one, other) || Math.abs(one - other) <= tolerance
    if (!names.every((name) => equal(columns[name], this.columns[name], same))) this.columns = {...columns}
    this.fillSource()
  }

  // Bokeh draws radar cells itself. It only reads the points' values on hover, and is not told of them.
  fillSource() {
    const {in_cells} = this.exact.tags[0], {data} = in_cells ? this.cells : this.points, {columns} = this
    if (!columns.value || Object.keys(columns).every((name) => data[name] === columns[name])) return
    if (in_cells) return quietly(this.cells, {data: {xs: data.xs, ys: data.ys, ...columns}})
    for (const name in data) if (name != "x" && name != "y") delete data[name]
    Object.assign(data, columns)
  }

  request() {
    this.requested ??= requestAnimationFrame(() => {
      this.requested = null
      this.paint()
    })
  }

  paint() {
    if (!this.canvas.isConnected) return
    const {view, canvas, columns} = this, {palette, low, high} = this.colours, {left, top, width, height} = view.frame.bbox
    const {x_range: x, y_range: y} = this.plot, onGrid = columns.value && !this.exact.tags[0].in_cells
    const place = [left, top, width, height, devicePixelRatio].join()
    const wanted = [columns, onGrid, palette, low, high, this.picked.data, this.picked.tags, view.flow, place, x.start, x.end, y.start, y.end]
    if (!(width >= 1 && height >= 1) || equal(wanted, this.painted)) return
    if (place != this.place) {
      Object.assign(canvas, {width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio)})
      canvas.style.cssText = `position: absolute; left: ${left}px; top: ${top}px; width: ${width}px; height: ${height}px`
    }
    Object.assign(this, {place, painted: wanted})

    // The pen takes metres east and north of the map's top left corner.
    const pen = canvas.getContext("2d", {alpha: false}), metresPerPixel = (x.end - x.start) / width
    pen.resetTransform()
    pen.fillStyle = this.sea
    pen.fillRect(0, 0, canvas.width, canvas.height)
    pen.scale(canvas.width / (x.end - x.start), -canvas.height / (y.end - y.start))
    const [west, south, east, north] = this.lattice.tags[0].box, area = [west - x.start, south - y.end, east - west, north - south]
    if (onGrid) pen.drawImage(this.picture("value", palette, low, high), ...area)
    if (onGrid && columns.u) {
      Object.assign(pen, {strokeStyle: this.ink, lineWidth: metresPerPixel, lineJoin: "bevel", globalAlpha: view.flow ? 0.2 : 1})
      this.strokeArrows(pen, x.start, y.end)
      pen.globalAlpha = 1
    }
    if (onGrid && columns.fading) pen.drawImage(this.picture("fading", this.veil, 0, 1), ...area)
    canvas.dispatchEvent(new Event("painted"))
  }

  picture(column, palette, low, high) {
    const {across, up} = this.lattice.tags[0], wanted = [this.columns[column], palette, low, high]
    const picture = this.pictures[column] ??= new OffscreenCanvas(across.length, up.length)
    if (!equal(wanted, picture.painted)) {
      const pixels = new Uint8ClampedArray(this.pixels(...wanted).buffer)
      picture.getContext("2d").putImageData(new ImageData(pixels, across.length), 0, 0)
      picture.painted = wanted
    }
    return picture
  }

  // Bilinear among the sea points with a value. A pixel needs half of its sea's weight from those.
  pixels(values, palette, low, high) {
    const {points, weights} = this.lattice.corners ??= cornersOf(this.lattice), colours = asPixels(palette)
    const pixels = new Uint32Array(points.length / 4), perUnit = colours.length / (high - low)
    const levels = new Float32Array(values).map((value) => Math.min(Math.max((value - low) * perUnit, 0), colours.length - 0.01))
    for (let pixel = 0; pixel < pixels.length; pixel++) {
      let total = 0, known = 0
      for (let corner = 4 * pixel; corner < 4 * pixel + 4; corner++) {
        const point = points[corner]
        if (point < 0 || Number.isNaN(levels[point])) continue
        known += weights[corner]
        total += weights[corner] * levels[point]
      }
      if (known > 0.5) pixels[pixel] = colours[Math.floor(total / known)]
    }
    return pixels
  }

  // Each is centred on its point.
  strokeArrows(pen, left, top) {
    const {x, y, u, v} = this.points.data, [metres] = this.picked.tags, [along, aside] = Painter.BARB
    pen.beginPath()
    for (const at of this.picked.data.point) {
      const dx = metres * u[at], dy = metres * v[at], tipX = x[at] - left + dx / 2, tipY = y[at] - top + dy / 2
      pen.moveTo(tipX - dx, tipY - dy)
      pen.lineTo(tipX, tipY)
      pen.moveTo(tipX + along * dx - aside * dy, tipY + along * dy + aside * dx)
      pen.lineTo(tipX, tipY)
      pen.lineTo(tipX + along * dx + aside * dy, tipY + along * dy - aside * dx)
    }
    pen.stroke()
  }
}

// For each pixel, the four nodes around it, and their shares of the weight of those that are sea.
function cornersOf(lattice) {
  const LAND = -2, {point} = lattice.data, {width, across, up} = lattice.tags[0]
  const points = new Int32Array(4 * across.length * up.length), weights = new Float32Array(points.length)
  let first = 0
  for (const y of up) {
    for (const x of across) {
      const row = Math.floor(y), column = Math.floor(x), north = y - row, east = x - column
      let sea = 0
      for (let corner = 0; corner < 4; corner++) {
        const node = points[first + corner] = point[(row + (corner >> 1)) * width + column + (corner & 1)] ?? LAND
        if (node != LAND) sea += weights[first + corner] = (corner & 1 ? east : 1 - east) * (corner >> 1 ? north : 1 - north)
      }
      for (let corner = 0; corner < 4; corner++) weights[first++] /= sea || 1
    }
  }
  return {points, weights}
}

// From #rrggbb or #rrggbbaa.
function asPixels(palette) {
  const bytes = palette.flatMap((colour) => [1, 3, 5, 7].map((at) => parseInt(colour.slice(at, at + 2) || "ff", 16)))
  return new Uint32Array(Uint8Array.from(bytes).buffer)
}

const equal = (one, other, same = Object.is) =>
  one === other || (one?.length == other?.length && one.every((x, n) => same(x, other[n])))
