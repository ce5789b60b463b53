// The page's parts, and numbers with units.
// All text goes in as text nodes, so that names from a deck stay text.
"use strict";
/* exported addToHeader, extent, headline, quantity, section, shape, table, typedNumber */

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

/** @type {(...nodes: HTMLElement[]) => void} */
function addToHeader(...nodes) {
  document.querySelector("header")?.append(...nodes);
}

/** Returns the place for its content.
 * @type {(title: string, note?: string, className?: string) => HTMLElement} */
function section(title, note = "", className = "") {
  const node = element("section", "", className);
  node.append(element("h2", title), element("p", note, "note"));
  document.querySelector("main")?.append(node);
  return node.appendChild(element("div"));
}

/** The program writes its numbers for a terminal.
 * @type {(text: string) => string} */
const typeset = (text) => (/^-?[\d.]+ /.test(text) ? text.replace(/ \+- /g, " ± ").replace(/(\d) u(?=[VAWs]|Hz)/g, "$1 µ") : text);

/** Returns the rows below the head.
 * @type {(holder: HTMLElement, head: string[], rows: string[][]) => HTMLElement[]} */
function table(holder, head, rows) {
  const node = holder.appendChild(element("div", "", "scroller")).appendChild(element("table"));
  const longestUnbroken = 28;
  return [head, ...rows].map((cells, k) => {
    const row = node.appendChild(element("tr"));
    row.append(...cells.map((text) => element(k ? "td" : "th", typeset(text), text.length > longestUnbroken ? "prose" : "")));
    return row;
  }).slice(1);
}

/** Each figure is a label, a text and perhaps a caveat.
 * @type {(figures: string[][]) => void} */
function headline(figures) {
  const list = element("div", "", "figures");
  for (const [label, text, caveat] of figures)
    if (text) list.appendChild(element("div", label, "note")).append(element("b", typeset(text)), caveat ? element("p", caveat, "bad") : "");
  addToHeader(list);
}

/** @type {(values: number[]) => number[]} */
function extent(values) {
  return values.filter(Number.isFinite).reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

/** @type {(unit: string) => boolean} */
const takesNoPrefix = (unit) => unit.startsWith("dB") || ["%", "ppm", "deg"].includes(unit);

/** A bare number gets a prefix only if `isValue`, as a device's value would.
 * @type {(value: number | null | undefined, unit: string, digits?: number, isValue?: boolean) => string} */
function quantity(value, unit, digits = 4, isValue = false) {
  if (value == null || !Number.isFinite(value)) return "";
  const rounded = Number(value.toPrecision(digits));
  const group = Math.floor(Math.log10(Math.abs(rounded)) / 3);
  if (rounded === 0 || takesNoPrefix(unit) || (!unit && (group === 0 || group === -1))) return `${rounded} ${unit}`.trim();
  if ((!unit && !isValue) || group < -6 || group > 4)
    return `${group === 1 ? rounded : rounded.toExponential()} ${unit}`.trim();
  return `${Number((rounded / 1000 ** group).toPrecision(digits))} ${"afpnµm kMGT"[group + 6].trim()}${unit}`;
}

/** "12k", "20 MHz" or "20meg", in hertz. NaN for anything else.
 * @type {(text: string) => number} */
function typedNumber(text) {
  const found = /^\s*([\d.]+(?:e[-+]?\d+)?)\s*(meg|[µumkKMgG]?)(?:[hH][zZ])?\s*$/.exec(text);
  /** @type {Object<string, number>} */
  const factors = {"": 1, "µ": 1e-6, u: 1e-6, m: 1e-3, k: 1e3, K: 1e3, M: 1e6, meg: 1e6, g: 1e9, G: 1e9};
  return found ? Number(found[1]) * factors[found[2]] : NaN;
}
