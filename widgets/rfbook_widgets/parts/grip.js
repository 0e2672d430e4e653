// Tells Python whether the reader is holding one of this panel's sliders.
function render({ model, el }) {
  const stop = new AbortController();
  const report = (held) => model.get("held") !== held && (model.set("held", held), model.save_changes());
  const onSlider = (event) => event.target.closest?.(".noUi-target") && el.closest(".rfbook-panel")?.contains(event.target);
  const options = { capture: true, signal: stop.signal };
  for (const kind of ["pointerdown", "keydown"]) window.addEventListener(kind, (e) => onSlider(e) && report(true), options);
  for (const kind of ["pointerup", "pointercancel", "keyup"]) window.addEventListener(kind, () => report(false), options);
  return () => stop.abort();
}

export default { render };
