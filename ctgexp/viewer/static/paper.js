// The paper's geometry: where each lane lies, and where a second or a rate falls.

import { isOn, otherOpinions } from "./layers.js";
import { state } from "./state.js";

export const CM = 96 / 2.54; // CSS pixels
export const GUTTER = 52; // for the labels of the axes
export const SCALES = {
  european: { low: 50, high: 210, perCm: 20, labels: 60 },
  american: { low: 30, high: 240, perCm: 30, labels: 60 },
};
const UC = { low: 0, high: 100, perCm: 25, labels: 0 };
const CLASSES = 44,
  STRIP = 16,
  AXIS = 22,
  SCORES = 54,
  MARGIN = 8; // heights in pixels

const size = { width: 0, height: 0 };

export const resizePaper = (width, height) => Object.assign(size, { width, height });

/** The height at which a centimetre is a centimetre. */
export const trueHeight = () => lanes(CM).bottom;

/** In a window too low for the true size, both axes shrink alike, so that slopes and shapes stay true. */
export function paper() {
  const fixed = lanes(0).bottom;
  const cm = Math.max(8, Math.min(CM, (CM * (size.height - fixed)) / (trueHeight() - fixed)));
  const perSecond = (cm * state.speed) / 60;
  const span = Math.max(1, size.width - GUTTER) / perSecond;
  return {
    ...size,
    ...lanes(cm),
    cm,
    perSecond,
    span,
    start: state.start,
    end: state.start + span,
    x: (second) => GUTTER + (second - state.start) * perSecond,
    second: (x) => state.start + (x - GUTTER) / perSecond,
  };
}

function lanes(cm) {
  let next = 0;
  const lane = (height, scale) => {
    const [top, bottom] = [next, (next += height)];
    const y = (value) => bottom - ((value - scale.low) / (scale.high - scale.low)) * height;
    return { ...scale, top, bottom, height, y };
  };
  const ruled = (scale) => lane(((scale.high - scale.low) / scale.perCm) * cm, scale);
  return {
    classes: lane(isOn("classes") ? CLASSES : MARGIN),
    fhr: ruled(SCALES[state.scale]),
    axis: lane(AXIS),
    uc: ruled(UC),
    gap: lane(MARGIN),
    strips: lane(otherOpinions().length * STRIP),
    scores: lane(isOn("scores") ? SCORES : 0, { low: -0.14, high: 1.08 }),
    bottom: next,
  };
}
