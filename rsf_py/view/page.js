// What the page does in the browser: it passes keys on, shows text as text, and says when a frame is on the screen.
export default function ({signals}) {
  const watch = (name, act) => { signals.properties[name].change.connect(act); act() }
  for (const name of ["position", "keys", "note"])
    watch(name, () => { document.getElementById(name).textContent = signals[name] })

  signals.properties.flow.change.connect(() => {
    document.getElementById("flow").textContent = signals.flow[1]
    document.querySelector("dialog").showModal()
  })

  // Playing waits for this answer, so frames never pile up on a slow link.
  let request
  watch("drawn", () => {
    const drawn = signals.drawn
    cancelAnimationFrame(request)
    request = requestAnimationFrame(() => setTimeout(() => { document.body.dataset.drawn = signals.painted = drawn }))
  })

  let presses = 0
  document.addEventListener("keydown", (event) => {
    const target = event.composedPath()[0]
    const isTyping = target.matches("textarea, select, input:not([type=checkbox])") || document.querySelector("dialog").open
    if (isTyping || event.altKey || event.ctrlKey || event.metaKey || !signals.known_keys.includes(event.key))
      return
    event.preventDefault()
    event.stopPropagation()  // or a slider that has the focus would step too
    target.blur()
    signals.key = [++presses, event.key, event.shiftKey]
  }, true)
  // A list that kept the focus would take the arrow keys.
  const release = (event) => { const target = event.composedPath()[0]; if (target.matches("select")) setTimeout(() => target.blur()) }
  document.addEventListener("input", release, true)

  signals.document.on_event("connection_lost", () => { document.getElementById("lost").hidden = false })
  addEventListener("beforeunload", (event) => { if (signals.unsaved) event.preventDefault() })
}
