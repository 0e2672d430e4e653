// A complex plane in SVG with markers that can be dragged. Python sends geometry; nothing is computed here
// but the read-out under the pointer. Text is only ever set through textContent.
const SIZE = 300;
const SVG = "http://www.w3.org/2000/svg";
let charts = 0;

function node(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// Redraw a group, changing its elements in place where it can: new ones make the browser lay out the page.
function redraw(group, draw) {
  const fresh = document.createElementNS(SVG, "g");
  draw(fresh);
  const shape = (g) => [...g.children].map((e) => e.tagName + e.getAttributeNames()).join();
  if (shape(fresh) !== shape(group)) return group.replaceChildren(...fresh.children);
  [...fresh.children].forEach((wanted, k) => {
    const element = group.children[k];
    for (const { name, value } of wanted.attributes) {
      if (element.getAttribute(name) !== value) element.setAttribute(name, value);
    }
    if (element.textContent !== wanted.textContent) element.textContent = wanted.textContent;
  });
}

function hertz(f) {
  const [scale, prefix] = [[1e9, "G"], [1e6, "M"], [1e3, "k"]].find(([s]) => f >= s) ?? [1, ""];
  return `${+(f / scale).toPrecision(4)} ${prefix}Hz`;
}

function describe([x, y], reference) {
  const polar = `${Math.hypot(x, y).toFixed(3)} ∠ ${((Math.atan2(y, x) * 180) / Math.PI).toFixed(1)}°`;
  if (!reference.length) return polar;
  const gap = (1 - x) ** 2 + y ** 2;
  if (gap < 1e-9) return `${polar}, open`;
  const r = (reference[0] * (1 - x * x - y * y)) / gap;
  const reactance = (reference[0] * 2 * y) / gap + reference[1];
  const short = (value) => (Math.abs(value) < 1e-6 ? 0 : +value.toPrecision(3));
  return `${polar},  ${short(r)} ${reactance < 0 ? "−" : "+"} j${short(Math.abs(reactance))} Ω`;
}

function render({ model, el }) {
  el.classList.add("rfbook-chart");
  const title = el.appendChild(document.createElement("div"));
  title.className = "rfbook-chart-title";
  const svg = node(el, "svg", { viewBox: `0 0 ${SIZE} ${SIZE}`, class: "rfbook-ink", role: "group" });
  const hover = el.appendChild(document.createElement("div"));
  hover.className = "rfbook-chart-hover";
  const clip = `rfbook-disc-${Date.now()}-${Math.random().toString(36).slice(2)}-${charts++}`;
  const disc = node(node(svg, "clipPath", { id: clip }), "circle");
  const inside = { "clip-path": `url(#${clip})` };
  const [backdrop, grid, layers, markers] = [0, 1, 2, 3].map(() => node(svg, "g"));
  const handles = new Map();
  let dragged = null;
  let chosen = null;

  let parsed = null;
  const scene = () => parsed;
  const scale = () => SIZE / 2 / scene().reach;
  const toScreen = ([x, y]) => [
    SIZE / 2 + (x - scene().centre[0]) * scale(),
    SIZE / 2 - (y - scene().centre[1]) * scale(),
  ];
  const circle = (centre, radius) => {
    const [cx, cy] = toScreen(centre);
    return { cx, cy, r: radius * scale() };
  };
  function pointer(event) {
    const p = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [scene().centre[0] + (p.x - SIZE / 2) / scale(), scene().centre[1] - (p.y - SIZE / 2) / scale()];
  }
  function path(points) {
    const pen = (k) => (k && points[k - 1] ? "L" : "M");
    return points.map((p, k) => (p ? pen(k) + toScreen(p).map((v) => v.toFixed(1)) : "")).join("");
  }
  function label(parent, x, y, text, below, offset, weight = 400) {
    const left = x > 0.8 * SIZE;
    const dy = (below && y < SIZE - 24) || y < 24 ? offset + 10 : -offset;
    const place = { dx: left ? -offset : offset, dy, "text-anchor": left ? "end" : "start" };
    node(parent, "text", { x, y, ...place, "font-weight": weight }, text);
  }

  function drawBackdrop() {
    backdrop.replaceChildren();
    if (!model.get("backdrop")) return;
    const { cx, cy, r } = circle([0, 0], 1);
    const place = { x: cx - r, y: cy - r, width: 2 * r, height: 2 * r };
    node(backdrop, "image", { href: model.get("backdrop"), ...place, "clip-path": `url(#${clip})` });
  }

  function drawGrid() {
    const { smith, reach, caption } = parsed;
    title.textContent = caption;
    svg.setAttribute("aria-label", caption);
    for (const [name, value] of Object.entries(circle([0, 0], 1))) disc.setAttribute(name, value);
    grid.replaceChildren();
    const lines = node(grid, "g", { stroke: "#8c959f55", fill: "none", ...(smith.length ? inside : {}) });
    for (const [x, y, r] of smith) node(lines, "circle", circle([x, y], r));
    const [x0, y0] = toScreen([0, 0]);
    node(lines, "path", { d: `M0,${y0}H${SIZE}` + (smith.length ? "" : `M${x0},0V${SIZE}`) });
    node(grid, "circle", { ...circle([0, 0], 1), stroke: "#6e7781", fill: "none" });
    if (reach < 1 || reach > 1.5) {
      const length = 10 ** Math.floor(Math.log10(reach));
      node(grid, "path", { d: `M10,${SIZE - 12}v4h${length * scale()}v-4`, stroke: "#24292f", fill: "none" });
      node(grid, "text", { x: 10, y: SIZE - 16 }, `${+length.toPrecision(1)}`);
    }
  }

  function drawScene() {
    const frame = () => parsed && `${parsed.centre} ${parsed.reach} ${parsed.caption}`;
    const before = frame();
    parsed = JSON.parse(model.get("scene"));
    if (frame() !== before) drawGrid();
    redraw(layers, drawLayers);
    drawMarkers();
  }

  function drawLayers(group) {
    for (const layer of scene().layers) {
      if (layer.kind === "dot") {
        const [x, y] = toScreen(layer.points[0]);
        const fill = layer.hollow ? "white" : layer.colour;
        node(group, "circle", { cx: x, cy: y, r: 4, fill, stroke: layer.colour, "stroke-width": 1.6 });
        label(group, x, y, layer.label, layer.hollow, 6);
      } else if (layer.kind === "shade") {
        node(group, "path", { d: path(layer.points), fill: layer.colour, "fill-opacity": 0.16, ...inside });
      } else {
        node(group, "path", {
          d: path(layer.points),
          fill: layer.fill ? layer.colour : "none",
          "fill-opacity": 0.13,
          stroke: layer.colour,
          "stroke-width": 1.6,
          "stroke-dasharray": layer.dashed ? "5 4" : "none",
        });
      }
    }
  }

  function drawMarkers() {
    const values = model.get("values");
    for (const [name, handle] of handles) {
      if (!(name in values)) handles.delete(name), handle.remove();
    }
    for (const { name, text, colour } of scene().markers) {
      if (!values[name]) continue;
      if (!handles.has(name)) {
        const handle = node(markers, "g", { class: "rfbook-marker", tabindex: 0, role: "slider" });
        handle.dataset.name = name;
        handle.addEventListener("keydown", (event) => nudge(name, event));
        handles.set(name, handle);
      }
      const handle = handles.get(name);
      const value = dragged?.name === name ? dragged.value : values[name];
      const [x, y] = toScreen(value);
      handle.setAttribute("aria-label", `${text}: drag, or use the arrow keys`);
      handle.setAttribute("aria-valuetext", describe(value, scene().reference));
      redraw(handle, (group) => {
        node(group, "circle", { cx: x, cy: y, r: 12, class: "rfbook-halo", fill: colour });
        node(group, "circle", { cx: x, cy: y, r: 6.5, fill: colour, stroke: "white", "stroke-width": 2 });
        label(group, x, y, text, false, 10, 600);
      });
    }
  }

  // A synced trait, unlike a message, is merged with later values while the kernel is busy.
  function move(name, [x, y]) {
    const shrink = Math.max(1, Math.hypot(x, y) / scene().limit);
    const value = [x / shrink, y / shrink];
    if (dragged) dragged.value = value;
    model.set("values", { ...model.get("values"), [name]: value });
    model.save_changes();
    hover.textContent = describe(value, scene().reference);
  }

  function nudge(name, event) {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!step) return;
    event.preventDefault();
    event.stopPropagation();
    const size = event.shiftKey ? 0.1 : 0.02;
    move(name, model.get("values")[name].map((v, k) => v + size * step[k]));
  }

  const distance = (p, q) => Math.hypot(p[0] - q[0], p[1] - q[1]) * scale();

  function readOut(at) {
    let best = { gap: 7, text: describe(at, scene().reference) };
    for (const layer of scene().layers) {
      layer.points.forEach((p, k) => {
        const gap = p && layer.label ? distance(p, at) - (layer.kind === "dot" ? 4 : 0) : Infinity;
        const where = layer.frequency ? ` at ${hertz(layer.frequency[k])}` : "";
        if (gap < best.gap) best = { gap, text: `${layer.label}${where}: ${describe(p, [])}` };
      });
    }
    return best.text;
  }

  svg.addEventListener("pointerdown", (event) => {
    if (event.button || !handles.size) return;
    const at = pointer(event);
    const gap = (name) => distance(model.get("values")[name], at) - (name === chosen ? 1 : 0);
    chosen = [...handles.keys()].sort((p, q) => gap(p) - gap(q))[0];
    dragged = { name: chosen, value: at };
    svg.setPointerCapture(event.pointerId);
    event.preventDefault();
    handles.get(chosen).focus({ preventScroll: true });
    move(chosen, at);
  });
  svg.addEventListener("pointermove", (event) => {
    if (dragged) move(dragged.name, pointer(event));
    else hover.textContent = readOut(pointer(event));
  });
  svg.addEventListener("lostpointercapture", () => ((dragged = null), drawMarkers()));
  svg.addEventListener("pointerleave", () => (hover.textContent = ""));
  el.dataset.lmSuppressShortcuts = "true";
  model.on("change:scene", drawScene);
  model.on("change:values", drawMarkers);
  model.on("change:backdrop", drawBackdrop);
  drawScene();
  drawBackdrop();
}

export default { render };
