// Frames: a row of maps at other positions of the sliders, which frames.py has packed beforehand.
class FrameStore {
  frames = []
  layers = new Map()

  // Drops the frames that are not among those to `keep`, and the layers that only they used.
  take({frames, layers, keep}) {
    for (const [id, {message, columns}] of Object.entries(layers)) this.layers.set(id, {message, packed: columns})
    this.frames = [...this.frames.filter(({id}) => keep?.includes(id)), ...frames]
    const used = new Set(this.frames.flatMap((frame) => frame.layers))
    for (const id of this.layers.keys()) if (!used.has(id)) this.layers.delete(id)
  }

  // The frame at these positions. On the slider `rungs.slider`, one between two rungs is interpolated.
  at(context, positions, rungs) {
    const find = (wanted) => this.frames.find((frame) => frame.context == context && samePositions(frame.at, wanted))
    const found = find(positions)
    if (found) return {...found, maps: found.layers.map((id) => this.unpacked(id))}
    const value = positions[rungs?.slider], above = rungs?.values.findIndex((rung) => rung > value)
    if (!(above > 0)) return null
    const ends = rungs.values.slice(above - 1, above + 1)
    const [low, high] = ends.map((rung) => find(positions.with(rungs.slider, rung)))
    if (!low || !high) return null
    const share = (value - ends[0]) / (ends[1] - ends[0])
    return {...low, maps: low.layers.map((id, n) => between(this.unpacked(id), this.unpacked(high.layers[n]), share))}
  }

  unpacked(id) {
    const layer = this.layers.get(id)
    layer.columns ??= withSpeed(mapValues(layer.packed, ({step, text}) => {
      const letters = atob(text), bytes = new Uint8Array(letters.length).map((_, n) => letters.charCodeAt(n))
      return new Float32Array(new Int16Array(bytes.buffer)).map((count) => count == -32768 ? NaN : count * step)
    }), layer.packed)
    return layer
  }
}

const samePositions = (one, other) => one.length == other.length && one.every((x, n) => Math.abs(x - other[n]) < 1e-9)
const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([key, x]) => [key, change(x, key)]))

// A map of currents is packed without its speed.
function withSpeed(columns, packed) {
  const {u, v} = columns
  return packed.value || !u ? columns : {...columns, value: u.map((east, n) => Math.hypot(east, v[n]))}
}

function between(low, high, share) {
  if (low == high) return low
  const columns = mapValues(low.packed, (_, name) => low.columns[name].map((x, n) => x + share * (high.columns[name][n] - x)))
  return {message: low.message, columns: withSpeed(columns, low.packed)}
}

// The height of a curve as it is drawn: straight between its points, also on a logarithmic axis.
function heightAt({x, y}, value, log) {
  const scaled = (position) => log ? Math.log(position) : position
  const after = x.findIndex((position) => position > value)
  if (after <= 0) return y.at(after)
  const share = (scaled(value) - scaled(x[after - 1])) / (scaled(x[after]) - scaled(x[after - 1]))
  return y[after - 1] + share * (y[after] - y[after - 1])
}

// Moves the dots of the present setting along their curves, and gives their heights.
function moveDots(chart, curves, value) {
  const source = (key) => chart.renderers.find((one) => one.data_source?.name == `${chart.name}.${key}`)?.data_source
  const lines = curves.map((key) => source(key)?.data)
  if (!lines.length || !lines.every(Boolean) || source("now")?.data.x.length != lines.length) return []
  const log = chart.x_scale.type == "LogScale", x = log ? Math.max(value, lines[0].x[0]) : value
  const heights = lines.map((line) => heightAt(line, x, log))
  quietly(source("now"), {data: {...source("now").data, x: heights.map(() => x), y: heights}})
  return heights
}

const estimate = (before, after) => `On withheld patches the error goes from ${before.toFixed(3)} to about ${after.toFixed(3)}\xa0m/s.`
