// A plot's read-out under the pointer: every curve's value at that x, or the nearest dot of a cloud.
function plot(el, watch) {
  let last = null;
  const view = picture(el, watch, () => last && readOut(last));
  const cursor = html(el, "div", "rfbook-plot-cursor");
  const tip = html(el, "div", "rfbook-plot-hover");
  const hide = () => ((last = null), (cursor.hidden = tip.hidden = true));
  hide();

  const along = (axis, value) =>
    axis.log ? Math.log(value / axis.low) / Math.log(axis.high / axis.low) : (value - axis.low) / (axis.high - axis.low);
  const words = (axis, value) => (!Number.isFinite(value) ? "n/a" : axis.prefixed ? withPrefix(value, axis.unit) : `${rounded(value)} ${axis.unit}`);

  // A curve's value at `wanted`, on the line from its sample k to a neighbour on that side.
  function between({ probe, k, x, y }, wanted) {
    const [xs, ys] = probe.data;
    const other = [k - 1, k + 1].find((n) => (xs[n] - wanted) * (wanted - x) > 0 && Number.isFinite(ys[n]));
    return other === undefined ? y : y + ((ys[other] - y) * (wanted - x)) / (xs[other] - x);
  }

  function readOut(event) {
    const [px, py] = view.pointer(event);
    const { area: [left, top, right, bottom], x, y, size } = view.back;
    if (px < left || px > right || py < top || py > bottom) return hide();
    const toX = (value) => left + along(x, value) * (right - left);
    const toY = (value) => bottom - along(y, value) * (bottom - top);
    const cloud = view.front.probes.every((probe) => probe.dots);
    let found = [];
    for (const probe of view.front.probes) {
      const [xs, ys] = (probe.data ??= [numbers(probe.x), numbers(probe.y)]);
      let best = { gap: Infinity };
      xs.forEach((value, k) => {
        const gap = Math.hypot(toX(value) - px, cloud ? toY(ys[k]) - py : 0);
        if (gap < best.gap) best = { gap, probe, k, x: value, y: ys[k] };
      });
      if (best.probe) found.push(best);
    }
    if (!found.length) return hide();
    let nearest = found.reduce((a, b) => (b.gap < a.gap ? b : a));
    // A curve that ends before the pointer has no value there.
    found = cloud ? [nearest] : found.filter(({ gap }) => gap < nearest.gap + PROBE_REACH);
    // Curves may be sampled at different places. All are read at one, which is a dot's if there is a dot.
    nearest = found.find(({ probe }) => probe.dots) ?? nearest;
    found = found.map((each) => (each.probe.dots ? each : { ...each, y: between(each, nearest.x) }));
    const lines = keep(tip, 1 + found.length, (parent) => html(parent, "div"));
    setText(lines[0], (x.unit === "Hz" ? "" : `${x.label}: `) + words(x, nearest.x));
    found.forEach(({ probe, y: value }, k) => {
      setText(lines[k + 1], `${probe.label}: ${words(y, value)}`);
      lines[k + 1].style.borderColor = probe.colour;
    });
    const percent = (value, k) => `${(100 * value) / size[k]}%`;
    Object.assign(cursor.style, { left: percent(toX(nearest.x), 0), top: percent(top, 1), height: percent(bottom - top, 1) });
    cursor.hidden = tip.hidden = false;
    const start = px > size[0] / 2 ? px - 10 - tip.offsetWidth : px + 10;
    Object.assign(tip.style, { left: percent(Math.max(0, Math.min(start, size[0] - tip.offsetWidth)), 0), top: percent(top, 1) });
    last = event;
  }

  view.svg.addEventListener("pointermove", (event) => view.front && readOut(event));
  view.svg.addEventListener("pointerleave", hide);
}
