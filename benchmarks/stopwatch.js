// Times an input event until the last frame of the picture that it brings. Installed before the page's own scripts.
window.stopwatch = (() => {
  // In ms: a picture is finished once nothing has changed or been painted for this long.
  const QUIET = 350
  let marks = {}
  let [busy, framing, watched] = [false, false, null]

  const mark = (name) => (marks[name] = performance.now())
  // A task posted from an animation frame runs once that frame has been rendered.
  const afterFrame = (then) => requestAnimationFrame(() => setTimeout(then))

  for (const kind of ["pointerdown", "pointerup", "keydown", "input"]) {
    addEventListener(kind, (event) => (marks.input ??= event.timeStamp), { capture: true })
  }

  // Bokeh clears a plot's canvas whenever it paints it.
  const clear = CanvasRenderingContext2D.prototype.clearRect
  CanvasRenderingContext2D.prototype.clearRect = function (...box) {
    if (!framing) afterFrame(() => ((framing = false), mark("painted")))
    framing = true
    return clear.apply(this, box)
  }

  function notice({ model, attr }) {
    if (attr == "visible" && [...model.references()].some((part) => /progress/.test(part.text))) {
      busy = model.visible
      if (busy) afterFrame(() => (marks.progress ??= performance.now()))
    } else if (attr == "data" || (attr == "children" && [...model.references()].some((part) => part.glyph))) {
      mark("changed")
    }
  }

  const isQuiet = () =>
    !busy && !framing && performance.now() - Math.max(marks.changed ?? 0, marks.painted ?? 0) > QUIET

  return {
    start() {
      if (watched != Bokeh.documents[0]) (watched = Bokeh.documents[0]).on_change(notice)
      marks = {}
    },
    isQuiet,
    // In s, until the picture and until the progress bar; nothing until new data have been painted.
    read: () =>
      marks.painted > marks.changed &&
      isQuiet() && { picture: (marks.painted - marks.input) / 1e3, progress: (marks.progress - marks.input) / 1e3 },
  }
})()
