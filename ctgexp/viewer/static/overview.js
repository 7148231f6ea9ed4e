// The whole recording in one strip, with a window that shows and moves the part on the paper.

import { $, context, eachFrame } from "./dom.js";
import { isOn } from "./layers.js";
import { classColour } from "./overlays.js";
import { panTo } from "./panning.js";
import { paper } from "./paper.js";
import { box, curve } from "./pen.js";
import { state, watch } from "./state.js";

export function startOverview() {
  const strip = $("overview");
  watch("trace reading hidden", eachFrame(draw));
  watch("trace start speed scale hidden", eachFrame(placeWindow));
  new ResizeObserver(draw).observe(strip);
  strip.onpointerdown = (down) => {
    if (!state.trace) return;
    const { left, width } = strip.getBoundingClientRect();
    const second = ({ clientX }) => ((clientX - left) / width) * state.trace.seconds;
    const grip = down.target === $("window") ? second(down) - state.start : paper().span / 2;
    strip.setPointerCapture(down.pointerId);
    strip.onpointermove = (moved) => state.trace && panTo(second(moved) - grip);
    strip.onpointermove(down);
  };
  strip.onlostpointercapture = () => (strip.onpointermove = null);
}

function draw() {
  const { clientWidth: width, clientHeight: height, firstChild: canvas } = $("overview");
  const pen = context(canvas, width, height);
  const { trace, reading } = state;
  box(pen, "background", 0, 0, width + 1, height + 1);
  if (!trace) return;
  const perSecond = width / trace.seconds;
  const view = { start: 0, end: trace.seconds, perSecond, x: (second) => second * perSecond };
  const lane = (top, bottom, low, high) => ({
    low,
    high,
    y: (v) => bottom - ((v - low) / (high - low)) * (bottom - top),
  });
  for (const segment of (isOn("classes") && reading?.segments) || []) {
    const [left, right] = [segment.start_s, segment.end_s].map(view.x);
    box(pen, classColour(segment), left, 0, right - left - 1, 4);
  }
  if (trace.fhr) curve(pen, trace.fhr, view, lane(5, height * 0.76, 50, 200), "ink");
  if (trace.uc) curve(pen, trace.uc, view, lane(height * 0.74, height - 2, 0, 100), "muted");
  if (isOn("second_stage")) box(pen, "second_stage", view.x(trace.second_stage_s), 0, 1.5, height);
}

function placeWindow() {
  const { start, span } = paper();
  const share = (seconds) => `${(100 * seconds) / state.trace.seconds}%`;
  $("window").hidden = !state.trace;
  if (!state.trace) return;
  Object.assign($("window").style, {
    left: share(start),
    width: share(Math.min(span, state.trace.seconds - start)),
  });
}
