// The main canvas: everything on the paper, in order from back to front.

import { $, context, eachFrame } from "./dom.js";
import { drawAxes, drawGrid } from "./grid.js";
import { isOn, shadedEvents } from "./layers.js";
import * as overlays from "./overlays.js";
import { panTo } from "./panning.js";
import { CM, GUTTER, paper, resizePaper, trueHeight } from "./paper.js";
import { box, curve } from "./pen.js";
import { state, watch } from "./state.js";
import { percent } from "./words.js";

export function startChart() {
  watch("trace reading scores raters speed scale hidden start sheet selected draft", eachFrame(draw));
  watch("trace raters scale hidden", fit);
  watch("message", () => ($("message").textContent = state.message));
  new ResizeObserver(([{ contentRect }]) => {
    resizePaper(contentRect.width, contentRect.height);
    panTo(state.start);
    draw(); // at once, or the stretched canvas would show for a frame
  }).observe($("paper"));
  fit();
}

function fit() {
  if (state.trace || !$("paper").style.flexBasis) $("paper").style.flexBasis = `${Math.ceil(trueHeight())}px`;
}

function draw() {
  const view = paper();
  const pen = context($("chart"), view.width, view.height);
  const { trace, reading } = state;
  box(pen, "surface", 0, 0, view.width + 1, view.height + 1);
  for (const lane of [view.fhr, view.uc]) box(pen, "paper", GUTTER, lane.top, view.width, lane.height);
  drawGrid(pen, view);
  if (trace) drawTrace(pen, view, trace, reading);
  else overlays.veil(pen, view, 0, 0.6);
  drawAxes(pen, view);
  if (trace) overlays.drawOpinions(pen, view);
  if (trace && isOn("scores")) overlays.drawScores(pen, view);
  $("shrunk").textContent = view.cm < 0.98 * CM ? `at ${percent(view.cm / CM)}` : "";
  // For tests and benchmarks, which cannot read a canvas.
  const { start, perSecond, cm } = view;
  Object.assign($("chart").dataset, { record: trace ? state.row.name : "", start, perSecond, cm });
}

function drawTrace(pen, view, trace, reading) {
  const events = overlays.inSight(view, shadedEvents());
  const recolour = (spans, ink) => {
    for (const { start_s, end_s } of spans) {
      const [from, to] = [Math.max(start_s, view.start), Math.min(end_s, view.end)];
      curve(pen, trace.fhr, view, view.fhr, ink, { from, to, width: 1.25 });
    }
  };
  if (isOn("classes")) overlays.drawClasses(pen, view);
  if (isOn("events")) overlays.shadeUnusableUc(pen, view);
  overlays.shadeEvents(pen, view, events);
  // Before the signals, so that no label hides a nadir.
  if (isOn("second_stage"))
    overlays.drawMoment(pen, view, trace.second_stage_s, "Second stage", view.fhr.bottom - 12);
  const cut = trace.cut_s != null && isOn("scores");
  if (cut) overlays.drawMoment(pen, view, trace.cut_s, "Not seen by the model", view.fhr.bottom - 30);
  if (isOn("baseline") && reading?.baseline)
    curve(pen, reading.baseline, view, view.fhr, "baseline", { width: 1.5 });
  if (isOn("maternal")) curve(pen, trace.mhr, view, view.fhr, "maternal");
  if (trace.uc) curve(pen, trace.uc, view, view.uc, "ink");
  if (trace.fhr) {
    curve(pen, trace.fhr, view, view.fhr, "ink");
    if (isOn("false_signal")) recolour(overlays.inSight(view, reading?.doubtful_signal), "doubtful");
    recolour(
      events.filter(({ kind }) => kind === "false_signal"),
      "false_signal",
    );
  }
  overlays.labelEvents(pen, view, events);
  overlays.veil(pen, view, trace.seconds, 0.75);
  if (cut) overlays.veil(pen, view, trace.cut_s, 0.4);
  const active = state.draft?.event ?? state.selected;
  if (active) overlays.drawSelection(pen, view, active);
}
