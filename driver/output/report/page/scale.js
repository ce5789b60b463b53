// One axis of a plot: from values to pixels and back, and its ticks.
"use strict";
/* global quantity, takesNoPrefix */
/* exported Scale, textWidth */

/**
 * `labels` name the whole numbers. `isValue` gives a number without a unit a prefix.
 * @typedef {{unit: string, log?: boolean, labels?: string[], range?: number[], name?: string,
 *            isValue?: boolean, isWhole?: boolean}} Axis
 * @typedef {{major: number[], minor: number[], digits: number}} Ticks
 */

const plotFont = "12px system-ui, sans-serif";
const ruler = document.createElement("canvas").getContext("2d");

/** @type {(text: string, weight?: string) => number} */
function textWidth(text, weight = "") {
  if (!ruler) return 7 * text.length;
  ruler.font = `${weight} ${plotFont}`;
  return ruler.measureText(text).width;
}

/** @type {(low: number, high: number, step: number) => number[]} */
function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({length: Math.floor(high / step + 1e-9) - first + 1}, (_, k) => (first + k) * step + 0);
}

/** 1, 2 or 5 times a power of ten, and how many parts it divides into.
 * @type {(rough: number) => number[]} */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  const factor = [1, 2, 5].find((it) => it * power >= rough * (1 - 1e-9)) ?? 10;
  return [factor * power, factor === 5 ? 5 : 2];
}

class Scale {
  /** @param {Axis} axis @param {number[]} range @param {number} from @param {number} to */
  constructor(axis, range, from, to) {
    this.axis = axis;
    this.from = from;
    this.to = to;
    this.low = this.warp(range[0]);
    this.high = this.warp(range[1]);
    if (!(this.high - this.low > 1e-11 * Math.abs(this.high))) {
      const centre = Number.isFinite(this.low) ? this.low : 0;
      const half = axis.log || axis.labels ? 1 : Math.abs(centre) / 100 || 1;
      [this.low, this.high] = [centre - half, centre + half];
    }
  }
  /** @param {number} value */
  warp(value) { return this.axis.log ? Math.log10(value) : value; }
  /** @param {number} warped */
  unwarp(warped) { return this.axis.log ? 10 ** warped : warped; }
  /** @param {number} value */
  place(value) { return this.from + (this.to - this.from) * (this.warp(value) - this.low) / (this.high - this.low); }
  /** @param {number} place */
  value(place) { return this.unwarp(this.low + (this.high - this.low) * (place - this.from) / (this.to - this.from)); }
  /** @param {number} value */
  holds(value) { return Math.abs(2 * this.place(value) - this.from - this.to) <= Math.abs(this.to - this.from) + 1; }
  /** @param {number} share */
  widen(share) {
    const margin = share * (this.high - this.low);
    [this.low, this.high] = [this.low - margin, this.high + margin];
    return this;
  }

  /** With enough digits to tell neighbouring pixels apart.
   * @param {number} value */
  reading(value) {
    const fine = this.axis.log ? 0 : Math.log10(Math.abs(value) / (this.high - this.low)) + 3;
    return this.label(value, Math.min(15, Math.max(takesNoPrefix(this.axis.unit) ? 5 : 6, Math.ceil(fine) || 0)), this.axis.unit);
  }
  /** @param {number} value @param {number} digits @param {string} unit */
  label(value, digits, unit) {
    return this.axis.labels ? this.axis.labels[Math.round(value)] ?? "" : quantity(value, unit, digits, this.axis.isValue);
  }
  /** Decibels and their like are named once, in the title. */
  title() {
    const {name, unit} = this.axis;
    return [name, takesNoPrefix(unit) ? unit : ""].filter(Boolean).join(", ");
  }
  /** @param {Ticks} ticks */
  labels({major, digits}) {
    return major.map((value) => this.label(value, digits, takesNoPrefix(this.axis.unit) ? "" : this.axis.unit));
  }

  /** @param {number} spacing The least distance between labels, in pixels. @returns {Ticks} */
  ticks(spacing) {
    const count = Math.max(2, Math.abs(this.to - this.from) / spacing);
    if (this.axis.log && this.high - this.low >= 1) return this.decades(count);
    const [low, high] = [this.unwarp(this.low), this.unwarp(this.high)];
    const isWhole = this.axis.labels || this.axis.isWhole || this.axis.name === "K";
    const [step, parts] = roundStep(Math.max((high - low) / count, isWhole ? 1 : 0));
    const digits = Math.min(15, Math.max(3, Math.ceil(Math.log10(Math.max(-low, high) / step)) + 1));
    return {major: multiples(low, high, step), minor: isWhole ? [] : multiples(low, high, step / parts), digits};
  }
  /** @param {number} count @returns {Ticks} */
  decades(count) {
    const step = Math.ceil((this.high - this.low) / count);
    /** @type {(factors: number[]) => number[]} */
    const within = (factors) => multiples(this.low - 1, this.high, 1)
      .flatMap((decade) => factors.map((factor) => factor * 10 ** decade)).filter((value) => this.holds(value));
    const isRoomy = count > 4 * (this.high - this.low);
    return {major: isRoomy ? within([1, 2, 5]) : multiples(this.low, this.high, step).map((decade) => 10 ** decade),
            minor: within(step === 1 ? [2, 3, 4, 5, 6, 7, 8, 9] : [1]), digits: 3};
  }
}
