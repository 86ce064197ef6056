// Particles with fading trails, moved by the currents that a map already holds.
const PARTICLES = 2000, PIXELS_PER_PARTICLE = 120
// A current as fast as the case's fastest moves a particle this many pixels a second.
const TOP_PIXELS_PER_SECOND = 90
const LIFE_SECONDS = 3, TRAIL_SECONDS = 0.35, EASING_SECONDS = 0.15
// For a moment after a key or a drag, every other frame is left to the map's repaint.
const FRAME_MILLISECONDS = 15, YIELD_MILLISECONDS = 600
let lastInput = -Infinity
addEventListener("keydown", (event) => lastInput = event.timeStamp, true)
addEventListener("pointermove", (event) => event.buttons && (lastInput = event.timeStamp), true)
const stillness = matchMedia("(prefers-reduced-motion: reduce)")

const rendererOf = ({model}, part) => model.renderers.find((one) => one.data_source?.name == part)

// The reference arrow shows only on a map of currents.
function vectorsOf(view) {
  const name = view.model.name
  return rendererOf(view, `${name}.reference`)?.visible ? rendererOf(view, `${name}.points`).data_source.data : null
}

function flowOn(view, wanted) {
  const {top, bottom, width} = view.el.getBoundingClientRect()
  const running = wanted && !stillness.matches && width > 0 && bottom > 0 && top < innerHeight && vectorsOf(view)
  if (running) view.flow ??= new Flow(view)
  else view.flow?.stop()
}

// The currents on the rows and columns of their grid.
class Field {
  constructor({x, y}) {
    const axis = (values) => Float64Array.from(new Set(values)).sort()
    this.x = axis(x)
    this.y = axis(y)
    const [columns, rows] = [this.x, this.y].map((values) => new Map([...values].map((value, n) => [value, n])))
    this.node = Int32Array.from(x, (value, n) => rows.get(y[n]) * this.x.length + columns.get(value))
    this.u = new Float32Array(this.x.length * this.y.length).fill(NaN)
    this.v = this.u.slice()
  }

  // Moves this share of the way to new currents, so that a step in time makes no jolt.
  ease({u, v}, share) {
    this.node.forEach((at, n) => {
      const fresh = Number.isNaN(this.u[at])
      this.u[at] = fresh ? u[n] : this.u[at] + share * (u[n] - this.u[at])
      this.v[at] = fresh ? v[n] : this.v[at] + share * (v[n] - this.v[at])
    })
  }

  // Sets `east` and `north`, bilinearly. False where most of the weight has no current.
  sample(x, y) {
    const i = Field.below(this.x, x), j = Field.below(this.y, y)
    if (i < 0 || j < 0) return false
    const right = (x - this.x[i]) / (this.x[i + 1] - this.x[i]), up = (y - this.y[j]) / (this.y[j + 1] - this.y[j])
    let east = 0, north = 0, total = 0
    for (let corner = 0; corner < 4; corner++) {
      const at = (j + (corner >> 1)) * this.x.length + i + (corner & 1)
      if (Number.isNaN(this.u[at])) continue
      const weight = (corner & 1 ? right : 1 - right) * (corner >> 1 ? up : 1 - up)
      east += weight * this.u[at]
      north += weight * this.v[at]
      total += weight
    }
    this.east = east / total
    this.north = north / total
    return total > 0.5
  }

  static below(axis, value) {
    let low = 0, high = axis.length - 1
    if (!(value >= axis[low] && value < axis[high])) return -1
    while (high - low > 1) {
      const middle = (low + high) >> 1
      value < axis[middle] ? high = middle : low = middle
    }
    return low
  }
}

// Positions are in pixels from the top left of the map's frame.
class Flow {
  constructor(view) {
    Object.assign(this, {view, field: new Field(vectorsOf(view)), frames: 0, last: performance.now()})
    this.canvas = Object.assign(document.createElement("canvas"), {className: "flow"})
    view.shadow_el.append(this.canvas)
    // The arrows are pale under particles.
    painters.get(view.model.name)?.request()
    this.request = requestAnimationFrame(this.frame)
  }

  stop() {
    cancelAnimationFrame(this.request)
    this.canvas.remove()
    painters.get(this.view.model.name)?.request()
    delete this.view.flow
  }

  frame = (now) => {
    const vectors = this.canvas.isConnected && vectorsOf(this.view)
    if (!vectors) return this.stop()
    this.request = requestAnimationFrame(this.frame)
    if (now - this.last < FRAME_MILLISECONDS * (now - lastInput < YIELD_MILLISECONDS ? 2 : 1)) return
    const seconds = Math.min(now - this.last, 100) / 1000
    this.last = now
    this.field.ease(vectors, 1 - Math.exp(-seconds / EASING_SECONDS))
    this.followView()
    this.advance(seconds)
    this.frames++
  }

  // After a zoom, a drag or a change of size, the land is traced anew and all particles start again.
  followView() {
    const {x_range: x, y_range: y} = this.view.model, {left, top, width, height} = this.view.frame.bbox
    const key = [x.start, x.end, y.start, y.end, left, top, width, height].join()
    if (key == this.key || !(width >= 1 && height >= 1)) return
    Object.assign(this, {key, width: Math.round(width), west: x.start, top: y.end, metres: (x.end - x.start) / width})
    Object.assign(this.canvas, {width: this.width, height: Math.round(height)})
    this.canvas.style.cssText = `position: absolute; left: ${left}px; top: ${top}px; z-index: 3; pointer-events: none`
    const pen = new OffscreenCanvas(this.width, this.canvas.height).getContext("2d", {willReadFrequently: true})
    const {xs, ys} = rendererOf(this.view, "land").data_source.data
    xs.forEach((ring, n) => {
      pen.beginPath()
      ring.forEach((east, k) => pen.lineTo((east - this.west) / this.metres, (this.top - ys[n][k]) / this.metres))
      pen.fill()
      pen.stroke()
    })
    this.land = pen.getImageData(0, 0, this.width, this.canvas.height).data
    const count = Math.min(PARTICLES, Math.round(width * height / PIXELS_PER_PARTICLE))
    for (const part of ["x", "y", "life"]) this[part] = new Float32Array(count)
  }

  afloat(x, y) {
    if (!(x >= 0 && x < this.width) || this.land[4 * (Math.floor(y) * this.width + Math.floor(x)) + 3] !== 0) return false
    return this.field.sample(this.west + x * this.metres, this.top - y * this.metres)
  }

  advance(seconds) {
    const {x, y, life, field, canvas} = this, pen = canvas.getContext("2d")
    if (!life) return
    const topSpeed = rendererOf(this.view, `${this.view.model.name}.points`).data_source.tags[0]
    const step = seconds * TOP_PIXELS_PER_SECOND / topSpeed
    pen.globalCompositeOperation = "destination-out"
    pen.fillStyle = `rgba(0, 0, 0, ${1 - Math.exp(-seconds / TRAIL_SECONDS)})`
    pen.fillRect(0, 0, canvas.width, canvas.height)
    Object.assign(pen, {globalCompositeOperation: "source-over", fillStyle: "#10222c"})
    for (let n = 0; n < life.length; n++) {
      if ((life[n] -= seconds) <= 0 || !this.afloat(x[n], y[n])) {
        this.release(n)
        continue
      }
      // A pixel at a time, so that none jumps a spit of land and the trail has no holes.
      const pixels = step * Math.hypot(field.east, field.north), parts = Math.min(Math.ceil(pixels), 12)
      const dx = step * field.east / parts, dy = -step * field.north / parts
      for (let part = 0; part < parts && life[n] > 0; part++) {
        if (this.afloat(x[n] + dx, y[n] + dy)) pen.fillRect((x[n] += dx) - 0.6, (y[n] += dy) - 0.6, 1.2, 1.2)
        else life[n] = 0
      }
    }
  }

  release(n) {
    this.life[n] = 0
    for (let attempt = 0; attempt < 8 && !this.life[n]; attempt++) {
      this.x[n] = Math.random() * this.width
      this.y[n] = Math.random() * this.canvas.height
      if (this.afloat(this.x[n], this.y[n])) this.life[n] = LIFE_SECONDS * (0.3 + Math.random())
    }
  }
}
