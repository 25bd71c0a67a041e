// The signal, its level, the noise and the spectrum.

/** @import { Point, Signal, State } from "./state.js" */
import { duration, find, joined, setText } from "./dom.js";

const MARGIN_PX = { left: 40, right: 12, top: 8, bottom: 24 };
/** A measurement that is older is shown with its age. */
const FRESH_S = 2;
/** The reader did nothing in a longer time between two levels, so the line has a gap there. */
const LONGEST_STEP_S = 2;
const HISTORY_S = 60;
/** The signal is drawn to the least of these scales that holds it, so that noise looks small. */
const SCALES_CODES = [20, 50, 100, 200, 500, 1000, 2000, 5000];
const SPECTRUM_TICKS_CODES = [0.01, 1, 100];
const SPECTRUM_TOP_CODES = 3000;

/**
 * @typedef {object} Axis
 * @property {number} from
 * @property {number} to
 * @property {[number, string][]} ticks
 *
 * @typedef {object} Chart
 * @property {Axis} x
 * @property {Axis} y
 * @property {Point[][]} lines
 * @property {[Point, string][]} [marks]
 */

/**
 * @param {string} selector
 * @param {Chart | null} chart
 */
function draw(selector, chart) {
  const canvas = find(selector, HTMLCanvasElement);
  canvas.hidden = !chart;
  const [pen, { clientWidth: width, clientHeight: height }] = [canvas.getContext("2d"), canvas];
  if (!pen || !chart) return;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(canvas);
  const colour = (/** @type {string} */ name) => style.getPropertyValue(name);
  const share = (/** @type {Axis} */ { from, to }, /** @type {number} */ value) =>
    Math.min(Math.max((value - from) / (to - from), 0), 1);
  const { left, right, top, bottom } = MARGIN_PX;
  const x = (/** @type {number} */ value) => left + share(chart.x, value) * (width - left - right);
  const y = (/** @type {number} */ value) => height - bottom - share(chart.y, value) * (height - top - bottom);
  const stroke = (/** @type {Point[]} */ points) => {
    pen.beginPath();
    points.forEach((point) => pen.lineTo(x(point[0]), y(point[1])));
    pen.stroke();
  };
  const centred = (/** @type {string} */ text, /** @type {number} */ at, /** @type {number} */ down) => {
    const textWidth = pen.measureText(text).width;
    pen.fillText(text, Math.min(at - textWidth / 2, width - textWidth), down);
  };

  [pen.font, pen.textBaseline] = [`12px ${style.fontFamily}`, "middle"];
  [pen.strokeStyle, pen.fillStyle] = [colour("--rule"), colour("--quiet")];
  for (const [value, text] of chart.y.ticks) {
    stroke([[chart.x.from, value], [chart.x.to, value]]);
    pen.fillText(text, left - pen.measureText(`${text} `).width, y(value));
  }
  chart.x.ticks.forEach(([value, text]) => centred(text, x(value), height - top));
  [pen.strokeStyle, pen.fillStyle, pen.lineWidth, pen.lineJoin] = [colour("--trace"), colour("--bad"), 1.5, "round"];
  chart.lines.forEach(stroke);
  for (const [point, text] of chart.marks ?? []) centred(text, x(point[0]), Math.max(y(point[1]) - top, top));
}

/** @param {number[]} values */
function scaleOf(values) {
  const peak = Math.max(0, ...values.map(Math.abs));
  return SCALES_CODES.find((scale) => scale >= peak) ?? peak;
}

/**
 * @param {number[]} values
 * @param {string} unit
 * @returns {[number, string][]}
 */
function ticks(values, unit = "") {
  return values.map((value) => [value, `${Number(value.toPrecision(2))}${unit}`]);
}

/** @param {{ age_s: number }} measurement */
function age({ age_s }) {
  return age_s > FRESH_S && `${duration(Math.round(age_s))} ago`;
}

/**
 * @param {Signal["waveform"]} waveform
 * @param {boolean} hasSizes
 */
function showWaveform(waveform, hasSizes) {
  if (!waveform) {
    setText("#waveform-note", "The reader asks, and nothing has answered yet.");
    return draw("#waveform", null);
  }
  const { steps_codes, spacing_ms, is_a_reply } = waveform;
  const [scale, length_ms] = [scaleOf(steps_codes), (steps_codes.length - 1) * spacing_ms];
  setText("#waveform-note", joined([is_a_reply ? "A tag's reply" : "What the coil hears", age(waveform)]));
  draw("#waveform", {
    x: { from: 0, to: length_ms, ticks: ticks([length_ms / 2, length_ms], " ms") },
    y: { from: -scale, to: scale, ticks: hasSizes ? ticks([-scale, 0, scale]) : [] },
    lines: [steps_codes.map((codes, index) => [index * spacing_ms, codes])],
  });
}

/** @param {Point[]} levels */
function showLevels(levels) {
  /** @type {Point[][]} */
  const lines = [];
  levels.forEach(([age_s, codes], index) => {
    if ((levels[index - 1]?.[0] ?? Infinity) - age_s > LONGEST_STEP_S) lines.push([]);
    lines.at(-1)?.push([-age_s, codes]);
  });
  const sizes = levels.map(([, codes]) => codes);
  const scale = scaleOf(sizes);
  const [now, most] = [sizes.at(-1) ?? 0, Math.max(0, ...sizes)].map(Math.round);
  setText("#levels-note", `${now} at the last look, and ${most} at most`);
  draw("#levels", {
    x: { from: -HISTORY_S, to: 0, ticks: [[-HISTORY_S, "1 min ago"], [-HISTORY_S / 2, "30 s"], [0, "now"]] },
    y: { from: 0, to: scale, ticks: ticks([0, scale / 2, scale]) },
    lines,
  });
}

/** @param {Signal["spectrum"]} spectrum */
function showSpectrum(spectrum) {
  if (!spectrum) {
    setText("#spectrum-note", "The reader has not yet listened to a free field.");
    setText("#tones", "not known");
    return draw("#spectrum", null);
  }
  const { lines, tones, holds_a_tag, carrier_hz } = spectrum;
  const placed = (/** @type {Point} */ [hz, codes]) => /** @type {Point} */ ([hz / 1e3, Math.log10(codes)]);
  const highest_khz = 2 * Math.ceil((lines.at(-1)?.[0] ?? 0) / 2e3);
  const carrier = `By the distance from the carrier of ${(carrier_hz / 1e3).toFixed(1)}\u00a0kHz`;
  setText("#spectrum-note", joined([carrier, holds_a_tag && "with a tag talking", age(spectrum)]));
  const named = tones.map(([hz, codes]) => `${codes.toFixed(0)} codes at ${hz.toFixed(0)} Hz`).join(", ");
  const none = holds_a_tag ? "not known while a tag talks" : "none that is strong";
  setText("#tones", named ? `${named}. Switch off what is near, one thing at a time.` : none);
  const decades = ticks(SPECTRUM_TICKS_CODES).map(([codes, text]) => /** @type {[number, string]} */ ([Math.log10(codes), text]));
  draw("#spectrum", {
    x: { from: 0, to: highest_khz, ticks: ticks([1, 2, 3, 4].map((quarters) => (quarters * highest_khz) / 4), " kHz") },
    y: { from: Math.log10(Math.min(...SPECTRUM_TICKS_CODES)), to: Math.log10(SPECTRUM_TOP_CODES), ticks: decades },
    lines: [lines.map(placed)],
    marks: tones.map((tone) => [placed(tone), `${tone[0].toFixed(0)} Hz`]),
  });
}

/** @param {State} state */
export function showSignal({ live }) {
  find(".signal", HTMLElement).hidden = !live?.signal;
  if (!live?.signal) return;
  const { waveform, levels, noise, spectrum } = live.signal;
  showWaveform(waveform, !live.one_bit);
  if (live.one_bit) {
    for (const selector of ["#levels-note", "#noise", "#spectrum-note", "#tones"]) {
      setText(selector, "not shown by this front end");
    }
    return ["#levels", "#spectrum"].forEach((selector) => draw(selector, null));
  }
  showLevels(levels);
  showSpectrum(spectrum);
  setText("#noise", noise ? joined([`${noise.codes.toFixed(1)} codes`, age(noise)]) : "not known until the field is free");
}
