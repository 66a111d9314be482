// A page opened from the disk may start no Worker, so its search runs in a hidden frame instead.
// The theme would fetch such a stand-in from a CDN, unless it is given one with this file's name.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super()
      const frame = Object.assign(document.createElement("iframe"), { hidden: true })
      frame.srcdoc = `<script src="${url}"></script>`
      this.inside = new Promise(resolve => (frame.onload = () => resolve(frame.contentWindow)))
      this.inside.then(inside => {
        inside.postMessage = data => this.dispatchEvent(new MessageEvent("message", { data }))
      })
      document.body.append(frame)
    }

    postMessage(data) {
      this.inside.then(inside => inside.dispatchEvent(new MessageEvent("message", { data })))
    }
  }
}
