// A plot as a file of its own: the picture in SVG, or the numbers in CSV.
"use strict";
/* global element, plotFont, shape, textWidth */
/* exported exportButtons */

// On paper, whatever the screen's colours are.
const exportedStyle = `text { font: ${plotFont}; fill: #3c4654; } .title, .marker { font-weight: 600; fill: #1c2430; }
.grid { stroke: #c9cfd8; fill: none; } .grid.minor { stroke: #edeff3; } .guide { stroke: #5d6877; fill: none; }
.band { fill: #1f6fd0; opacity: 0.08; } .pin { fill: #fff; stroke: #1c2430; stroke-width: 1.5; } .pin.spot { fill: #1c2430; }`;

/** @type {(view: Plot, title: string) => string} */
function svgText(view, title) {
  const [lineHeight, keyWidth, margin] = [18, 22, 12];
  const width = Math.max(view.width, textWidth(title, "600") + 2 * margin,
                         ...view.shown().map((it) => textWidth(it.series.name) + keyWidth + 2 * margin));
  const root = shape(element("div"), "svg", {});
  shape(root, "style", {}, exportedStyle);
  shape(root, "rect", {width: "100%", height: "100%", fill: "#fff"});
  shape(root, "text", {x: margin, y: lineHeight, class: "title"}, title);
  const picture = shape(root, "g", {transform: `translate(0 ${lineHeight + 6})`});
  picture.append(...Array.from(view.svg.children, (it) => it.cloneNode(true)));
  picture.querySelectorAll(".cursor").forEach((it) => it.remove());
  let [x, y] = [margin, view.height + 2 * lineHeight];
  for (const {series, colour} of view.shown()) {
    const length = keyWidth + textWidth(series.name) + margin;
    if (x > margin && x + length > width) [x, y] = [margin, y + lineHeight];
    shape(root, "path", {d: `M${x} ${y - 4}h16`, stroke: colour, "stroke-width": 3, "stroke-dasharray": series.style === "dashed" ? "6 4" : "none"});
    shape(root, "text", {x: x + keyWidth, y}, series.name);
    x += length;
  }
  for (const [name, value] of Object.entries({width, height: y + margin, viewBox: `0 0 ${width} ${y + margin}`}))
    root.setAttribute(name, String(value));
  return `${new XMLSerializer().serializeToString(root)}\n`;
}

/** A spreadsheet must not take a name for a formula.
 * @type {(text: string) => string} */
function csvField(text) {
  const plain = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(plain) ? `"${plain.replace(/"/g, "\"\"")}"` : plain;
}

/** A series has a column of x before it, unless the last such column serves.
 * @type {(view: Plot) => string} */
function csvText(view) {
  const {x, y} = view.chart;
  /** @type {(name: string, unit: string, values: ArrayLike<number | null>, labels?: string[]) => string[]} */
  const column = (name, unit, values, labels) => [csvField(unit ? `${name} (${unit})` : name), ...Array.from(values, (value) => {
    if (value === null || !Number.isFinite(value)) return "";
    return labels ? csvField(labels[value]) : String(values instanceof Float32Array ? Number(value.toPrecision(7)) : value);
  })];
  /** @type {string[][]} */
  const columns = [];
  let last = "";
  for (const {series} of view.shown()) {
    const across = column(x.name ?? "x", x.unit, series.x, x.labels);
    if (across.join() !== last) columns.push(across);
    last = across.join();
    columns.push(column(series.name, y.unit, series.y));
  }
  const length = Math.max(0, ...columns.map((it) => it.length));
  return Array.from({length}, (_, row) => `${columns.map((it) => it[row] ?? "").join()}\n`).join("");
}

/** @type {(name: string, type: string, text: string) => void} */
function download(name, type, text) {
  const lingerMs = 60000;
  const href = URL.createObjectURL(new Blob([text], {type}));
  Object.assign(document.createElement("a"), {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), lingerMs);
}

/** @type {(view: Plot) => HTMLElement} */
function exportButtons(view) {
  const title = () => view.holder.closest("section")?.querySelector("h2")?.textContent ?? "Plot";
  const name = () => title().toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "") || "plot";
  const buttons = element("span", "", "exports");
  buttons.appendChild(element("button", "SVG", "svg")).addEventListener("click", () => download(`${name()}.svg`, "image/svg+xml", svgText(view, title())));
  buttons.appendChild(element("button", "CSV", "csv")).addEventListener("click", () => download(`${name()}.csv`, "text/csv", csvText(view)));
  return buttons;
}
