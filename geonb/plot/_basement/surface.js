// Paints `scene` of _surface.py from back to front, as seen from an azimuth and a tilt that dragging changes.
const view = (facets.view ??= { azimuth: 0.5, tilt: 0.6 })
if (cb_obj.event_name == "pan") {
  view.azimuth -= (cb_obj.sx - view.sx) / 150
  view.tilt = Math.min(Math.max(view.tilt + (cb_obj.sy - view.sy) / 200, 0), Math.PI / 2)
}
Object.assign(view, { sx: cb_obj.sx, sy: cb_obj.sy })

const { east, north, up, shade, palette } = scene
const [sin, cos, rise, run] = [view.azimuth, view.tilt].flatMap((angle) => [Math.sin(angle), Math.cos(angle)])
const away = (x, y) => y * cos - x * sin
const seen = ([x, y, z]) => [x * cos + y * sin, away(x, y) * rise + z * run]
const columns = (shapes) => {
  const flat = shapes.map((corners) => corners.map(seen))
  return { xs: flat.map((shape) => shape.map((at) => at[0])), ys: flat.map((shape) => shape.map((at) => at[1])) }
}

// Lit from the viewer's upper left.
function colour(share, [a, b, c, d]) {
  const eastward = (b[2] + c[2] - a[2] - d[2]) / (2 * (b[0] - a[0]))
  const northward = (c[2] + d[2] - a[2] - b[2]) / (2 * (d[1] - a[1]))
  const facing = (0.85 + 0.5 * (eastward * cos + northward * sin)) / Math.hypot(1, eastward, northward)
  const light = 0.62 + 0.38 * Math.max(facing, 0)
  const hex = palette[Math.round(share * (palette.length - 1))]
  return `rgb(${[1, 3, 5].map((at) => Math.round(light * parseInt(hex.slice(at, at + 2), 16)))})`
}

const cells = []
for (let row = 0; row < north.length - 1; row++) {
  for (let column = 0; column < east.length - 1; column++) {
    const nodes = [[row, column], [row, column + 1], [row + 1, column + 1], [row + 1, column]]
    if (nodes.some(([i, j]) => up[i][j] == null)) continue
    const corners = nodes.map(([i, j]) => [east[j], north[i], up[i][j]])
    const share = nodes.reduce((sum, [i, j]) => sum + shade[i][j], 0) / 4
    cells.push({ corners, colour: colour(share, corners), distance: away(east[column], north[row]) })
  }
}
cells.sort((one, other) => other.distance - one.distance)
facets.data = { ...columns(cells.map((cell) => cell.corners)), colour: cells.map((cell) => cell.colour) }

const [x, y, z] = [east.at(-1), north.at(-1), Math.max(...up.flat())]
const floor = [[-x, -y, -z], [x, -y, -z], [x, y, -z], [-x, y, -z]]
box.data = columns([[...floor, floor[0]], ...floor.map((foot) => [foot, [foot[0], foot[1], z]])])

// The two nearer sides are named, and the leftmost post gives the elevations.
const [nearX, nearY] = [sin > 0 ? 1 : -1, cos > 0 ? -1 : 1]
const post = floor.reduce((one, other) => (seen(one)[0] < seen(other)[0] ? one : other))
const beside = (level) => seen([post[0], post[1], level]).map((at, axis) => at - (axis ? 0 : 0.05))
const labels = [
  [seen([0, nearY * (y + 0.09), -z]), `${nearY < 0 ? "South" : "North"} side, ${scene.sides[0]}`],
  [seen([nearX * (x + 0.11), 0, -z]), `${nearX < 0 ? "West" : "East"} side, ${scene.sides[1]}`],
  [beside(-z), scene.levels[0]],
  [beside(z), scene.levels[1]],
]
names.data = { x: labels.map(([at]) => at[0]), y: labels.map(([at]) => at[1]), text: labels.map((one) => one[1]) }
