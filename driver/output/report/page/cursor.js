// The values under the pointer, and zoom by dragging.
"use strict";
/* global element, extent, quantity, shape */
/* exported followPointer */

/** @typedef {{trace: Trace, x: number, y: number, isBetween: boolean}} Reading */

const mostReadings = 10;
const snapPixels = 5;

/** Straight between its points, as it is drawn.
 * @type {(view: Plot, trace: Trace, x: number) => Reading[]} */
function readingAt(view, trace, x) {
  const {points, series} = trace;
  const own = points.find((point) => point[0] === x);
  if (own) return Number.isFinite(own[1]) ? [{trace, x, y: own[1], isBetween: false}] : [];
  const next = points.findIndex((point, k) => k > 0 && (point[0] - x) * (points[k - 1][0] - x) < 0);
  if (next < 0 || ["dots", "stems", "bars"].includes(series.style ?? "")) return [];
  const [[x0, y0], [x1, y1]] = points.slice(next - 1, next + 1).map(([a, b]) => [view.x.place(a), view.y.place(b)]);
  const y = view.y.value(y0 + (y1 - y0) * (view.x.place(x) - x0) / (x1 - x0));
  return Number.isFinite(y) ? [{trace, x, y, isBetween: true}] : [];
}

/** @type {(view: Plot, across: number, down: number) => Reading[]} */
function readingsNear(view, across, down) {
  // Among curves, the height only decides between points above each other.
  const weight = view.chart.circle || view.chart.scatter ? 1 : 1e-3;
  /** @type {Reading | undefined} */
  let nearest;
  let least = Infinity;
  for (const trace of view.shown())
    for (const [x, y] of trace.points) {
      const distance = Math.hypot(view.x.place(x) - across, weight * (view.y.place(y) - down));
      if (distance < least && view.x.holds(x)) [nearest, least] = [{trace, x, y, isBetween: false}, distance];
    }
  if (weight === 1) return nearest ? [nearest] : [];
  const at = !nearest || (view.chart.isSmooth && least > snapPixels) ? Number(view.x.value(across).toPrecision(3)) : nearest.x;
  const readings = view.shown().flatMap((trace) => readingAt(view, trace, at));
  /** @type {(it: Reading) => number} */
  const offset = (it) => Math.abs(view.y.place(it.y) - down);
  const kept = new Set([...readings].sort((a, b) => offset(a) - offset(b)).slice(0, mostReadings));
  return readings.filter((it) => kept.has(it));
}

/** @type {(view: Plot, readings: Reading[], marks: Element, box: HTMLElement) => void} */
function showReadings(view, readings, marks, box) {
  marks.replaceChildren();
  box.replaceChildren();
  box.hidden = !readings.length;
  if (!readings.length) return;
  const across = view.x.place(readings[0].x);
  if (!view.chart.circle) {
    shape(marks, "path", {d: `M${across} ${view.y.from}V${view.y.to}`, class: "guide"});
    box.append(element("div", `at ${view.x.reading(readings[0].x)}`, "note"));
  }
  for (const {trace, x, y, isBetween} of readings) {
    shape(marks, "circle", {cx: across, cy: view.y.place(y), r: 4, fill: trace.colour});
    const line = box.appendChild(element("div"));
    line.appendChild(element("i")).style.background = trace.colour;
    line.append(`${trace.series.name} `, element("b", view.chart.circle ? `${quantity(x, "", 6)} ${y < 0 ? "−" : "+"} ${quantity(Math.abs(y), "", 6)} j`
                                                                        : `${isBetween ? "≈ " : ""}${view.y.reading(y)}`));
  }
  const isLeft = across < view.width / 2;
  const gap = `${100 * ((isLeft ? across : view.width - across) + 12) / view.width}%`;
  Object.assign(box.style, {left: isLeft ? gap : "", right: isLeft ? "" : gap});
}

/** @type {(view: Plot, area: Element) => void} */
function followPointer(view, area) {
  const {svg, x, y} = view;
  const marks = shape(area, "g", {class: "cursor"});
  const span = shape(area, "path", {class: "cursor span"});
  const box = view.holder.appendChild(Object.assign(element("div", "", "readout"), {hidden: true}));
  /** @type {(event: Event) => number[]} */
  const placeOf = (event) => {
    const bounds = svg.getBoundingClientRect();
    const {clientX, clientY} = /** @type {MouseEvent} */ (event);
    const [across, down] = [clientX - bounds.left, clientY - bounds.top].map((offset) => offset * view.width / bounds.width);
    return [Math.min(x.to, Math.max(x.from, across)), down];
  };
  let dragFrom = NaN;
  svg.addEventListener("pointermove", (event) => {
    const [across, down] = placeOf(event);
    showReadings(view, readingsNear(view, across, down), marks, box);
    span.setAttribute("d", dragFrom ? `M${dragFrom} ${y.from}H${across}V${y.to}H${dragFrom}` : "");
  });
  svg.addEventListener("pointerdown", (event) => { dragFrom = view.chart.circle ? NaN : placeOf(event)[0]; });
  svg.addEventListener("pointerleave", () => {
    dragFrom = NaN;
    span.setAttribute("d", "");
    showReadings(view, [], marks, box);
  });
  svg.addEventListener("pointerup", (event) => {
    const ends = [dragFrom, placeOf(event)[0]];
    dragFrom = NaN;
    if (Math.abs(ends[0] - ends[1]) > snapPixels) view.zoomTo(extent(ends.map((place) => x.value(place))));
  });
  svg.addEventListener("dblclick", () => view.zoomTo(undefined));
}
