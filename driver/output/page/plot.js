// Plots in SVG, with engineering units, values under the cursor and zoom by dragging.
// All text goes in as text nodes, so that names from a deck stay text.
"use strict";
/* exported plot */

/**
 * @typedef {{name: string, x: ArrayLike<number>, y: ArrayLike<number | null>,
 *            style?: "line" | "dashed" | "dots" | "marked" | "stems", colour?: number}} Series
 * @typedef {{unit: string, log?: boolean, labels?: string[], range?: number[], name?: string}} Axis
 * @typedef {{x: Axis, y: Axis, series: Series[], circle?: boolean}} Chart
 */

const colours = ["#1f6fd0", "#e0651a", "#219150", "#c2379b", "#8159d6", "#0e9aa7", "#b08a00", "#7b8794"];
const frame = {width: 620, height: 290, left: 74, right: 34, top: 10, bottom: 40};

/** @type {(tag: string, text?: string, className?: string) => HTMLElement} */
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), {textContent: text, className});
}

/** @type {(parent: Element, tag: string, attributes: Object<string, string | number>, text?: string) => Element} */
function shape(parent, tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.textContent = text;
  return parent.appendChild(node);
}

/** @type {(value: number | null | undefined, unit: string, digits?: number) => string} */
function quantity(value, unit, digits = 4) {
  if (value == null || !Number.isFinite(value)) return "";
  const rounded = Number(value.toPrecision(digits));
  const group = Math.floor(Math.log10(Math.abs(rounded)) / 3);
  if (rounded === 0 || unit.startsWith("dB") || unit === "%" || unit === "ppm") return `${rounded} ${unit}`;
  if (!unit || group < -6 || group > 4)
    return `${Math.abs(group + 0.5) > 1.5 ? rounded.toExponential() : rounded} ${unit}`.trim();
  return `${Number((rounded / 1000 ** group).toPrecision(digits))} ${"afpnµm kMGT"[group + 6].trim()}${unit}`;
}

class Scale {
  /** @param {Axis} axis @param {number[]} range @param {number} from @param {number} to */
  constructor(axis, range, from, to) {
    this.axis = axis;
    this.from = from;
    this.to = to;
    this.low = this.warp(range[0]);
    this.high = this.warp(range[1]);
    if (!(this.high - this.low > 1e-9 * Math.abs(this.high))) {
      const centre = Number.isFinite(this.low) ? this.low : 0;
      const half = axis.log ? 1 : Math.abs(centre) / 100 || 1;
      [this.low, this.high] = [centre - half, centre + half];
    }
  }
  /** @param {number} value */
  warp(value) { return this.axis.log ? Math.log10(value) : value; }
  /** @param {number} value */
  place(value) { return this.from + (this.to - this.from) * (this.warp(value) - this.low) / (this.high - this.low); }
  /** @param {number} place */
  value(place) {
    const warped = this.low + (this.high - this.low) * (place - this.from) / (this.to - this.from);
    return this.axis.log ? 10 ** warped : warped;
  }
  /** @param {number} share */
  widen(share) {
    const margin = share * (this.high - this.low);
    [this.low, this.high] = [this.low - margin, this.high + margin];
    return this;
  }
  /** @param {number} value @param {number} digits */
  label(value, digits) { return this.axis.labels ? this.axis.labels[value] ?? "" : quantity(value, this.axis.unit, digits); }
  /** @returns {[number, string][]} */
  ticks() {
    const rough = (this.high - this.low) / 7;
    const power = 10 ** Math.floor(Math.log10(rough));
    let step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
    if (this.axis.labels || (this.axis.log && rough > 0.2) || this.axis.name === "iteration") step = Math.max(1, step);
    const digits = Math.max(3, Math.ceil(Math.log10(Math.max(-this.low, this.high) / step)) + 1);
    /** @type {[number, string][]} */
    const ticks = [];
    for (let k = Math.ceil(this.low / step - 1e-9); k * step <= this.high + 1e-9 * step; ++k) {
      const value = this.axis.log ? 10 ** (k * step) : k * step;
      ticks.push([value, this.label(value, Math.min(digits, 15))]);
    }
    return ticks;
  }
}

/** @type {(chart: Chart, series: Series) => number[][]} */
function pointsOf(chart, series) {
  return Array.from(series.x, (x, k) => [x, series.y[k] ?? NaN]).map(([x, y]) => [x, chart.y.log && y <= 0 ? NaN : y]);
}

/** @type {(values: number[]) => number[]} */
function extent(values) {
  return values.filter(Number.isFinite).reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

/** @type {(svg: Element, x: Scale, y: Scale) => void} */
function drawAxes(svg, x, y) {
  for (const [value, label] of x.ticks()) {
    shape(svg, "path", {d: `M${x.place(value)} ${y.from}V${y.to}`, class: "grid"});
    shape(svg, "text", {x: x.place(value), y: y.from + 16, "text-anchor": "middle"}, label);
  }
  for (const [value, label] of y.ticks()) {
    shape(svg, "path", {d: `M${x.from} ${y.place(value)}H${x.to}`, class: "grid"});
    shape(svg, "text", {x: x.from - 6, y: y.place(value) + 4, "text-anchor": "end"}, label.replace(" dBc/Hz", ""));
  }
  shape(svg, "text", {x: (x.from + x.to) / 2, y: y.from + 34, "text-anchor": "middle"}, x.axis.name ?? "");
}

/** @type {(area: Element, series: Series, colour: string, places: number[][]) => void} */
function drawSeries(area, series, colour, places) {
  const style = series.style ?? "line";
  let path = "";
  let pen = "M";
  for (const [x, y] of places) {
    const isShown = Number.isFinite(x + y);
    if (isShown) path += style === "stems" ? `M${x} ${frame.height}V${y}` : `${pen}${x.toFixed(1)} ${y.toFixed(1)}`;
    if (isShown && style !== "line" && style !== "dashed") shape(area, "circle", {cx: x, cy: y, r: 3, fill: colour});
    pen = isShown ? "L" : "M";
  }
  if (style !== "dots")
    shape(area, "path", {d: path, fill: "none", stroke: colour, "stroke-width": 1.5, "stroke-linejoin": "round",
                         "stroke-dasharray": style === "dashed" ? "6 4" : "none", class: "trace"});
}

/** @type {(holder: HTMLElement, chart: Chart, zoom?: number[]) => void} */
function plot(holder, chart, zoom = undefined) {
  holder.replaceChildren();
  const points = chart.series.map((series) => pointsOf(chart, series));
  const bottom = frame.height - frame.bottom;
  const inset = chart.circle ? (frame.width - frame.left - frame.right - bottom + frame.top) / 2 : 0;
  const x = new Scale(chart.x, zoom ?? chart.x.range ?? extent(points.flat().map((point) => point[0])),
                      frame.left + inset, frame.width - frame.right - inset);
  if (chart.series.some((series) => !["line", "dashed"].includes(series.style ?? "line")) && !chart.circle) x.widen(0.03);
  const visible = points.flat().filter(([at]) => x.place(at) >= x.from - 1 && x.place(at) <= x.to + 1);
  const y = new Scale(chart.y, chart.y.range ?? extent(visible.map((point) => point[1])), bottom, frame.top).widen(chart.circle ? 0 : 0.05);

  const svg = shape(holder, "svg", {viewBox: `0 0 ${frame.width} ${frame.height}`, role: "img"});
  drawAxes(svg, x, y);
  const box = {x: x.from, y: y.to, width: x.to - x.from, height: y.from - y.to};
  const area = shape(svg, "svg", {...box, viewBox: Object.values(box).join(" ")});
  if (chart.circle) shape(area, "circle", {cx: x.place(0), cy: y.place(0), r: x.place(1) - x.place(0), class: "guide"});
  const legend = holder.appendChild(element("div", "", "legend"));
  const readings = chart.series.map((series, k) => {
    const colour = colours[(series.colour ?? k) % colours.length];
    drawSeries(area, series, colour, points[k].map(([a, b]) => [x.place(a), y.place(b)]));
    const entry = legend.appendChild(element("span", `${series.name} `));
    entry.insertBefore(element("i"), entry.firstChild).style.background = colour;
    return entry.appendChild(element("b"));
  });
  const position = legend.appendChild(element("span", "", "note"));
  const cursor = shape(area, "path", {class: "guide"});
  const span = shape(area, "path", {class: "span"});

  /** @type {(event: Event) => number[]} */
  const placeOf = (event) => {
    const bounds = svg.getBoundingClientRect();
    const {clientX, clientY} = /** @type {MouseEvent} */ (event);
    return [clientX - bounds.left, clientY - bounds.top].map((offset) => offset * frame.width / bounds.width);
  };
  let dragFrom = NaN;
  svg.addEventListener("pointermove", (event) => {
    const [across, down] = placeOf(event);
    /** @type {(point: number[]) => number} */
    const distance = ([a, b]) => Math.hypot(x.place(a) - across, chart.circle ? y.place(b) - down : 0);
    points.forEach((list, k) => {
      const [a, b] = list.reduce((best, point) => (distance(point) < distance(best) ? point : best), list[0] ?? []);
      readings[k].textContent = chart.circle ? `${quantity(a, "", 6)} ${b < 0 ? "−" : "+"} ${quantity(Math.abs(b), "", 6)} j` : y.label(b, 6);
      if (k > 0 || chart.circle) return;
      position.textContent = `at ${x.label(a, 6)}`;
      cursor.setAttribute("d", `M${x.place(a) || 0} ${y.from}V${y.to}`);
    });
    span.setAttribute("d", dragFrom ? `M${dragFrom} ${y.from}H${across}V${y.to}H${dragFrom}` : "");
  });
  svg.addEventListener("pointerdown", (event) => { dragFrom = chart.circle ? NaN : placeOf(event)[0]; });
  svg.addEventListener("pointerleave", () => { dragFrom = NaN; });
  svg.addEventListener("pointerup", (event) => {
    const ends = [dragFrom, placeOf(event)[0]];
    dragFrom = NaN;
    if (Math.abs(ends[0] - ends[1]) > 5) plot(holder, chart, extent(ends.map((place) => x.value(place))));
  });
  svg.addEventListener("dblclick", () => plot(holder, chart));
}
