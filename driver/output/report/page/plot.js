// Plots in SVG. They are drawn at their size on the screen, with margins that fit their labels.
"use strict";
/* global Scale, element, exportButtons, extent, followPointer, shape, textWidth */
/* exported plot */

/**
 * Bars are `width` wide, in the unit of x. A series that `isOff` shows once its name is clicked.
 * @typedef {{name: string, x: ArrayLike<number>, y: ArrayLike<number | null>,
 *            style?: "line" | "dashed" | "dots" | "marked" | "stems" | "bars", colour?: number,
 *            isMain?: boolean, isOff?: boolean, width?: number}} Series
 * @typedef {{x: number, y: number, text: string, isMain?: boolean}} Marker
 * If `isSmooth`, the cursor also reads between the points. `band` is a range of x to shade.
 * @typedef {{x: Axis, y: Axis, series: Series[], circle?: boolean, scatter?: boolean, isSmooth?: boolean,
 *            markers?: Marker[], band?: number[], height?: number}} Chart
 * @typedef {{series: Series, colour: string, points: number[][], isOn: boolean}} Trace
 */

const colours = ["#1f6fd0", "#e0651a", "#219150", "#c2379b", "#8159d6", "#0e9aa7", "#b08a00", "#7b8794"];
const frame = {height: 270, leastWidth: 280, top: 10, tickGap: 6, line: 18, labelGap: 14, xSpacing: 70, ySpacing: 32};
const mostMarkedPoints = 60;

/** More curves than colours run from blue to red.
 * @type {(index: number, count: number) => string} */
const colourOf = (index, count) =>
  (count <= colours.length ? colours[index % colours.length] : `hsl(${Math.round(250 * (1 - index / (count - 1)))}, 70%, 45%)`);

class Plot {
  /** @param {HTMLElement} holder @param {Chart} chart */
  constructor(holder, chart) {
    this.holder = holder;
    this.chart = chart;
    const count = Math.max(...chart.series.map((it, k) => (it.colour ?? k) + 1));
    /** @type {Trace[]} */
    this.traces = chart.series.map((series, k) => ({
      series, colour: colourOf(series.colour ?? k, count), isOn: !series.isOff,
      points: Array.from(series.x, (x, at) => [x, series.y[at] ?? NaN])
        .map(([x, y]) => [chart.x.log && x <= 0 ? NaN : x, chart.y.log && y <= 0 ? NaN : y])}));
    /** @type {number[] | undefined} */
    this.zoom = undefined;
    this.width = 0;
    this.height = chart.height ?? frame.height;
    this.x = this.y = new Scale(chart.x, [], 0, 1);
    /** @type {Element} */
    this.svg = holder;
    holder.classList.add("plot");
  }

  shown() { return this.traces.filter((it) => it.isOn); }

  /** @param {number[] | undefined} range */
  zoomTo(range) {
    this.zoom = range;
    this.draw();
  }

  draw() {
    this.width = Math.max(frame.leastWidth, this.holder.clientWidth);
    this.holder.replaceChildren();
    this.svg = shape(this.holder, "svg", {viewBox: `0 0 ${this.width} ${this.height}`, role: "img"});
    this.chooseScales();
    this.drawAxes();
    const {x, y, chart} = this;
    const box = {x: x.from, y: y.to, width: x.to - x.from, height: y.from - y.to};
    const area = shape(this.svg, "svg", {...box, viewBox: Object.values(box).join(" ")});
    if (chart.band) shape(area, "path", {d: `M${x.place(chart.band[0])} ${y.from}H${x.place(chart.band[1])}V${y.to}H${x.place(chart.band[0])}`, class: "band"});
    if (chart.circle) shape(area, "circle", {cx: x.place(0), cy: y.place(0), r: x.place(1) - x.place(0), class: "guide"});
    for (const trace of this.shown().sort((a, b) => Number(a.series.isMain ?? 0) - Number(b.series.isMain ?? 0))) this.drawTrace(area, trace);
    this.drawMarkers();
    this.drawLegend();
    followPointer(this, area);
  }

  chooseScales() {
    const {chart} = this;
    const edges = this.traces.flatMap(({points, series: {width}}) => points.flatMap(([at]) => (width ? [at - width / 2, at + width / 2] : at)));
    this.x = new Scale(chart.x, this.zoom ?? chart.x.range ?? extent(edges), 0, this.width);
    if (!chart.circle && chart.series.some((it) => !["line", "dashed"].includes(it.style ?? "line"))) this.x.widen(chart.x.labels ? 0.15 : 0.03);
    const heights = this.shown().flatMap((it) => it.points.filter(([at]) => this.x.holds(at)).map((point) => point[1]));
    const hasBars = chart.series.some((it) => it.style === "bars");
    const [low, high] = (this.zoom ? undefined : chart.y.range) ?? extent(hasBars ? [0, ...heights] : heights);
    this.y = new Scale(chart.y, [low, high], this.height - frame.line * (this.x.title() ? 2 : 1) - frame.tickGap, frame.top);
    this.y.widen(chart.circle ? 0 : chart.markers ? 0.09 : 0.05);
    if (hasBars) this.y.low = 0;
    const labels = this.y.labels(this.y.ticks(frame.ySpacing));
    const left = Math.ceil(Math.max(frame.line, ...labels.map((it) => textWidth(it)))) + 2 * frame.tickGap + (this.y.title() ? frame.line : 0);
    const inset = chart.circle ? Math.max(0, this.width - left - frame.line - this.y.from + this.y.to) / 2 : 0;
    [this.x.from, this.x.to] = [left + inset, this.width - frame.line - inset];
  }

  /** As many as have room for their labels. */
  ticksAcross() {
    for (let spacing = frame.xSpacing / (this.chart.circle || this.chart.x.labels ? 2 : 1); ; spacing *= 1.3) {
      const ticks = this.x.ticks(spacing);
      const room = Math.min(...ticks.major.slice(1).map((it, k) => this.x.place(it) - this.x.place(ticks.major[k])));
      if (spacing > this.width || this.x.labels(ticks).every((it) => textWidth(it) + frame.labelGap <= room)) return ticks;
    }
  }

  drawAxes() {
    const {svg, x, y} = this;
    const [across, up] = [this.ticksAcross(), y.ticks(frame.ySpacing)];
    for (const kind of /** @type {("minor" | "major")[]} */ (["minor", "major"]))
      shape(svg, "path", {class: `grid ${kind}`, d: across[kind].map((it) => `M${x.place(it).toFixed(1)} ${y.from}V${y.to}`).join("") +
                                                    up[kind].map((it) => `M${x.from} ${y.place(it).toFixed(1)}H${x.to}`).join("")});
    shape(svg, "rect", {x: x.from, y: y.to, width: x.to - x.from, height: y.from - y.to, class: "grid"});
    let free = 0;
    x.labels(across).forEach((label, k) => {
      const half = textWidth(label) / 2 + 2;
      const centre = Math.min(x.place(across.major[k]), this.width - half);
      if (centre - half < free) return;
      shape(svg, "text", {x: centre, y: y.from + frame.line - 2, "text-anchor": "middle"}, label);
      free = centre + half;
    });
    y.labels(up).forEach((label, k) => shape(svg, "text", {x: x.from - frame.tickGap, y: Math.min(y.place(up.major[k]) + 4, y.from), "text-anchor": "end"}, label));
    if (x.title()) shape(svg, "text", {x: (x.from + x.to) / 2, y: y.from + 2 * frame.line - 2, "text-anchor": "middle"}, x.title());
    if (y.title()) shape(svg, "text", {transform: `translate(${frame.line - 4} ${(y.from + y.to) / 2}) rotate(-90)`, "text-anchor": "middle"}, y.title());
  }

  /** @param {Element} area @param {Trace} trace */
  drawTrace(area, {series, colour, points}) {
    const style = series.style ?? "line";
    const hasDots = style === "dots" || style === "stems" || (style === "marked" && points.length <= mostMarkedPoints);
    const half = Math.abs(this.x.place(series.width ?? 0) - this.x.place(0)) / 2;
    let path = "";
    let pen = "M";
    for (const [x, y] of points.map(([a, b]) => [this.x.place(a), this.y.place(b)])) {
      const isShown = Number.isFinite(x + y);
      if (isShown && style === "bars") path += `M${x - half} ${this.y.from}V${y}H${x + half}V${this.y.from}`;
      else if (isShown) path += style === "stems" ? `M${x} ${this.y.from}V${y}` : `${pen}${x.toFixed(1)} ${y.toFixed(1)}`;
      if (isShown && hasDots) shape(area, "circle", {cx: x.toFixed(1), cy: y.toFixed(1), r: 3, fill: colour});
      pen = isShown ? "L" : "M";
    }
    if (style !== "dots")
      shape(area, "path", {d: path, fill: style === "bars" ? colour : "none", "fill-opacity": 0.35, stroke: colour, "stroke-linejoin": "round",
                           "stroke-width": series.isMain ? 3 : 1.5, "stroke-dasharray": style === "dashed" ? "6 4" : "none", class: "trace"});
  }

  /** The first have the first claim to room for their labels. */
  drawMarkers() {
    /** @type {number[][]} */
    const taken = [];
    for (const marker of this.chart.markers ?? []) {
      if (!this.x.holds(marker.x) || !this.y.holds(marker.y)) continue;
      const [x, y, width] = [this.x.place(marker.x), this.y.place(marker.y), textWidth(marker.text, "600")];
      shape(this.svg, "circle", {cx: x, cy: y, r: marker.isMain ? 5 : 4, class: marker.isMain ? "pin spot" : "pin"});
      const left = Math.min(x + frame.tickGap, this.width - width - 2);
      const base = Math.max(y - frame.tickGap - (left < x ? frame.labelGap : 3), frame.top + frame.labelGap);
      if (taken.some(([from, to, line]) => left < to && left + width > from && Math.abs(base - line) < frame.line)) continue;
      taken.push([left, left + width + frame.tickGap, base]);
      shape(this.svg, "text", {x: left, y: base, class: "marker"}, marker.text);
    }
  }

  drawLegend() {
    const legend = this.holder.appendChild(element("div", "", "legend"));
    legend.append(exportButtons(this));
    for (const trace of this.traces) {
      const entry = legend.appendChild(element("button", trace.series.name, trace.series.style === "dashed" ? "key dashed" : "key"));
      entry.setAttribute("aria-pressed", String(trace.isOn));
      entry.insertBefore(element("i"), entry.firstChild).style.color = trace.colour;
      entry.addEventListener("click", () => {
        trace.isOn = !trace.isOn;
        this.draw();
      });
    }
  }
}

/** @type {WeakMap<Element, Plot>} */
const plotIn = new WeakMap();

/** Replaces what the holder has.
 * @type {(holder: HTMLElement, chart: Chart) => Plot} */
function plot(holder, chart) {
  const view = new Plot(holder, chart);
  plotIn.set(holder, view);
  view.draw();
  return view;
}

// A scroll bar may have come since the first plot was drawn.
for (const event of ["load", "resize"])
  addEventListener(event, () => document.querySelectorAll(".plot").forEach((holder) => {
    if (plotIn.get(holder)?.width !== holder.clientWidth) plotIn.get(holder)?.draw();
  }));
