// The ruling of the paper, and its axes.

import { GUTTER } from "./paper.js";
import { box, sharp, write } from "./pen.js";
import { state } from "./state.js";
import { duration } from "./words.js";

const NORMAL_BPM = [110, 160];
const FINE_S = { 1: 30, 2: 15, 3: 10 }; // between the thin lines, by the speed

export function drawGrid(pen, view) {
  const { fhr, uc, width } = view;
  const thin = 1 / Math.floor(Math.max(1, devicePixelRatio));
  const [low, high] = NORMAL_BPM.map(fhr.y);
  box(pen, "normal-range", GUTTER, high, width, low - high);
  for (const [lane, step] of [
    [fhr, 10],
    [uc, 12.5],
  ]) {
    for (let value = lane.low; value <= lane.high; value += step) {
      const bold = (value - lane.labels) % lane.perCm === 0 || value === lane.low || value === lane.high;
      box(pen, bold ? "grid" : "grid-fine", GUTTER, sharp(lane.y(value)), width, thin);
    }
  }
  const step = FINE_S[state.speed];
  for (let second = Math.ceil(view.start / step) * step; second < view.end; second += step) {
    const ink = second % 600 === 0 ? "grid-bold" : second % 60 === 0 ? "grid" : "grid-fine";
    for (const lane of [fhr, uc])
      box(pen, ink, sharp(view.x(second)), lane.top, ink === "grid-bold" ? 1 : thin, lane.height);
  }
  const every = state.speed === 1 ? 300 : 120;
  for (let second = Math.floor(view.start / every) * every; second < view.end + every; second += every) {
    const align = second ? "center" : "left";
    write(pen, duration(second / 60), view.x(second), view.axis.top + view.axis.height / 2 + 1, { align });
  }
}

/** Drawn last, over whatever has slid under the left margin. */
export function drawAxes(pen, view) {
  box(pen, "surface", 0, 0, GUTTER, view.height);
  for (const [lane, name] of [
    [view.fhr, "FHR bpm"],
    [view.uc, "UC"],
  ]) {
    for (let value = lane.labels; value <= lane.high; value += lane.perCm) {
      write(pen, String(value), GUTTER - 7, lane.y(value), { align: "right" });
    }
    pen.save();
    pen.translate(14, lane.top + lane.height / 2);
    pen.rotate(-Math.PI / 2);
    write(pen, name, 0, 0, { align: "center", weight: 600 });
    pen.restore();
  }
}
