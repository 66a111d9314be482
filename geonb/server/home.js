// The home page's choices live in its address. After each change the server sends the page anew.
"use strict"

const one = selector => document.querySelector(selector)
const all = selector => [...document.querySelectorAll(selector)]
const pause = ms => new Promise(resume => setTimeout(resume, ms))

function say(text) {
  Object.assign(one("#notice"), {textContent: text, hidden: !text})
}

async function ask(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("The server does not answer. Is geonb serve still running?")
  })
  if (response.ok) return response
  const text = await response.text()
  throw new Error(text.startsWith("{") ? JSON.parse(text).error : text)
}

let latest = 0
let pressed = false
let lifting

async function refresh() {
  const turn = ++latest
  one("main").ariaBusy = "true"
  const html = await (await ask("/" + location.search, {headers: {"X-Geonb-Wait": "1"}})).text()
  // A button that is replaced while it is down gets no click.
  while (pressed) await pause(50)
  if (turn != latest) return
  const page = new DOMParser().parseFromString(html, "text/html")
  const [open, focused, map] = [all("details[open]"), document.activeElement, one("#map")]
  const typed = focused.matches("input:not([type])") ? focused.value : null
  const isSameMap = map && map.dataset.map == page.querySelector("#map")?.dataset.map
  const zooms = one(".zooms")
  for (const part of ["header", "main"]) one(part).replaceWith(page.querySelector(part))
  for (const {id} of open) document.getElementById(id)?.setAttribute("open", "")
  const again = focused.name && document.getElementsByName(focused.name)[0]
  if (again) again.focus({preventScroll: true})
  if (again && typed != null) again.value = again.dataset.typed = typed
  if (isSameMap) {
    one("#map").replaceWith(map)
    one(".zooms").replaceWith(zooms)
  } else await drawMap()
}

function choose(control) {
  const query = new URLSearchParams(location.search)
  const value = control.type == "checkbox" ? (control.checked ? "" : "1") : control.value.trim()
  if (value == (query.get(control.name) ?? "")) return
  if (value) query.set(control.name, value)
  else query.delete(control.name)
  history.replaceState(null, "", query.size ? "/?" + query : "/")
  // A link may be followed before the new page is here.
  for (const link of all(".banner a, .card h2 a, .card a.button:not(.main)")) link.search = location.search
  return refresh()
}

async function watch() {
  for (;; await pause(500)) {
    const shown = all("[data-running]")
    if (!shown.length && !one("#reading")) continue
    const {reading, runs} = await (await ask("/status")).json()
    const [what, done, total] = reading
    one("#reading")?.replaceChildren(total ? `${what}: ${done + 1} of ${total} …` : `${what} …`)
    for (const place of shown) {
      const {share, message} = runs[place.dataset.running] ?? {}
      if (share) place.querySelector("progress").value = share
      place.querySelector("small").textContent = message
    }
    if (shown.some(place => !runs[place.dataset.running]?.busy)) await refresh()
  }
}

async function upload(files) {
  const limit = Number(one("[data-limit]").dataset.limit)
  const lines = []
  for (const file of files) {
    say([...lines, `Adding ${file.name} …`].join("\n"))
    try {
      if (file.size > limit) throw new Error(`${file.name} is over the limit of ${limit / 1e6} MB. Copy it into the folder.`)
      if (all("[data-file]").some(row => row.dataset.file == file.name))
        throw new Error(`The folder has a ${file.name} already, which is left as it is. Rename yours.`)
      await ask("/upload/" + encodeURIComponent(file.name), {method: "PUT", body: file})
      lines.push(`Added ${file.name}.`)
    } catch (error) {
      lines.push(error.message)
    }
  }
  say(lines.join("\n"))
  await refresh()
}

async function press({run, cancel, save, zoom}) {
  if (zoom) return showOnMap?.(zoom)
  for (const name of run?.split(" ") ?? []) await ask(`/runs/${name}${location.search}`, {method: "POST"})
  if (cancel) await ask(`/runs/${cancel}`, {method: "DELETE"})
  if (save != null) {
    const {name} = await (await ask("/study" + location.search, {method: "POST"})).json()
    history.replaceState(null, "", "/")
    say(`Saved as ${name}, which is now in use. In this folder, geonb run -f ${name} does the same.`)
  }
  await refresh()
}

let bokeh, showOnMap, drawn

async function drawMap() {
  drawn?.clear()
  const place = one("#map")
  if (!place) return
  bokeh ??= new Promise(onload =>
    document.head.append(Object.assign(document.createElement("script"), {src: "/static/js/bokeh.min.js", onload})))
  await bokeh
  if (!place.isConnected) return
  Bokeh.set_log_level("warn")
  const boxes = JSON.parse(place.dataset.map)
  drawn = await Bokeh.embed.embed_item(boxes.item, place)
  const [view] = drawn.roots
  await view.ready
  const plot = view.model
  const span = ([west, south, east, north]) => Math.max(east - west, north - south)
  let shown = "all"

  // A metre is as long one way as the other.
  showOnMap = (name = shown) => {
    const [west, south, east, north] = boxes[shown = name]
    const {width, height} = view.frame.bbox
    if (!width || !height) return
    const half = 0.56 * Math.max((east - west) / width, (north - south) / height, 0.5)
    plot.x_range.setv({start: (west + east) / 2 - half * width, end: (west + east) / 2 + half * width})
    plot.y_range.setv({start: (south + north) / 2 - half * height, end: (south + north) / 2 + half * height})
  }
  // The wells' names would cover each other from afar.
  const names = plot.renderers.find(renderer => renderer.name == "names")
  plot.x_range.change.connect(() => {
    if (names) names.visible = !span(boxes.wells) || span(boxes.wells) > 0.15 * (plot.x_range.end - plot.x_range.start)
  })
  plot.properties.inner_width.change.connect(() => showOnMap())
  showOnMap()
  one(".zooms").hidden = !boxes.near || span(boxes.near) > 0.6 * span(boxes.all)
  place.dataset.drawn = ""
}

const saying = work => event => Promise.resolve(work(event)).catch(error => say(error.message))

addEventListener("change", saying(({target}) => target.type == "file" ? upload([...target.files]) : target.name && choose(target)))
// Text that was carried over into a new page raises no change of its own.
addEventListener("focusout", saying(({target}) => target.dataset?.typed && choose(target)))
addEventListener("click", saying(({target}) => target.id == "notice" ? say("") : target.matches("button") && press(target.dataset)))
addEventListener("pointerdown", ({target}) => {
  clearTimeout(lifting)
  pressed = target.matches("a, button, summary")
})
for (const name of ["pointerup", "pointercancel"])
  addEventListener(name, () => { lifting = setTimeout(() => { pressed = false }) })
addEventListener("dragover", event => one("[data-limit]") && event.preventDefault())
addEventListener("drop", saying(event => {
  if (!one("[data-limit]")) return
  event.preventDefault()
  return upload([...event.dataTransfer.files])
}))

addEventListener("DOMContentLoaded", () => {
  saying(one("[data-waiting]") ? refresh : drawMap)()
  saying(watch)()
})
