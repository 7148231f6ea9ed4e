// The cursor, and the values under it. The pointer moves it, and so do keys.

import { $, eachFrame, fill, make } from "./dom.js";
import { isOn, otherOpinions, shadedEvents } from "./layers.js";
import { reveal } from "./panning.js";
import { paper } from "./paper.js";
import { valueAt } from "./signals.js";
import { state, update, watch } from "./state.js";
import { clock, eventName } from "./words.js";

export function startReadout() {
  watch("cursor start trace reading scores hidden sheet", eachFrame(draw));
}

export const onRecording = (second) => Math.max(0, Math.min(second, state.trace.seconds));

/** Where the cursor is, or else the middle of the paper. */
export function cursorSecond() {
  const { start, end } = paper();
  const inSight = state.cursor !== null && state.cursor >= start && state.cursor <= end;
  return inSight ? state.cursor : Math.round((start + Math.min(end, state.trace.seconds)) / 2);
}

export function moveCursor(seconds) {
  update({ cursor: onRecording(cursorSecond() + seconds) });
  reveal(state.cursor);
}

/** Put the cursor on the next or the previous event, and select it if it is the rater's. */
export function stepEvent(direction) {
  const middle = (event) => (event.start_s + event.end_s) / 2;
  const events = [...shadedEvents()].sort((a, b) => direction * (middle(a) - middle(b)));
  const from = state.cursor ?? (direction > 0 ? state.start : paper().end);
  const position = events.indexOf(state.selected);
  const event =
    position < 0 ? events.find((each) => direction * (middle(each) - from) > 0) : events[position + 1];
  if (!event) return;
  update({ cursor: middle(event), selected: state.sheet ? event : null });
  reveal(state.cursor);
}

function draw() {
  const [view, { cursor, trace }] = [paper(), state];
  const shown =
    trace && cursor !== null && cursor >= view.start && cursor <= Math.min(view.end, trace.seconds);
  $("cursor").hidden = $("readout").hidden = !shown;
  if (!shown) return;
  const x = view.x(cursor);
  Object.assign($("cursor").style, {
    left: `${x}px`,
    top: `${view.fhr.top}px`,
    height: `${view.bottom - view.fhr.top}px`,
  });
  fill($("readout"), make("b", null, clock(cursor)), values(cursor), events(cursor));
  const width = $("readout").offsetWidth;
  const left = x + width + 20 > view.width ? x - width - 12 : x + 12;
  Object.assign($("readout").style, { left: `${left}px`, bottom: `${view.height - view.uc.top - 72}px` });
}

function values(second) {
  const { trace, reading, scores } = state;
  const line = (label, text) => make("span", null, `${label} `, make("b", null, text));
  const sample = (label, signal, unit = "") => {
    const value = valueAt(signal, second);
    return line(label, Number.isNaN(value) ? "no signal" : `${Math.round(value)}${unit}`);
  };
  const latest = scores?.times_s?.findLastIndex((time) => time <= second) ?? -1;
  return [
    sample("FHR", trace.fhr, " bpm"),
    isOn("baseline") && valueAt(reading?.baseline, second) && sample("Baseline", reading.baseline, " bpm"),
    isOn("maternal") && sample("Maternal", trace.mhr, " bpm"),
    trace.uc && sample("UC", trace.uc),
    isOn("scores") && scores?.scores?.[latest] != null && line("Score", scores.scores[latest].toFixed(2)),
    isOn("scores") && scores?.threshold != null && line("Alarm above", scores.threshold.toFixed(2)),
  ];
}

function events(second) {
  const here = (event) => event.start_s <= second && second <= event.end_s;
  const line = (event, who) => {
    const words = `${who ? `${who}: ` : ""}${eventName(event)}, ${Math.round(event.end_s - event.start_s)} s`;
    return make("em", { "data-value": event.kind }, words);
  };
  const doubtful = isOn("false_signal") && state.reading?.doubtful_signal?.some(here);
  return [
    ...shadedEvents()
      .filter(here)
      .map((event) => line(event)),
    ...otherOpinions().flatMap(([who, theirs]) => theirs.filter(here).map((event) => line(event, who))),
    doubtful && make("em", { "data-value": "doubtful" }, "May be false signal"),
  ];
}
