// What can be laid over the trace, and the events that each layer shows.

import { state, touch } from "./state.js";

const has = (part) => state.session.parts.includes(part);

/** name -> label, key (with Shift), and whether there is anything to show. */
export const LAYERS = {
  baseline: ["Baseline", "B", () => has("reading")],
  events: ["Events", "E", () => has("reading")],
  false_signal: ["False signal", "F", () => has("reading")],
  classes: ["Classes", "C", () => has("reading")],
  second_stage: ["Second stage", "S", () => state.trace?.second_stage_s != null],
  maternal: ["Maternal", "H", () => state.trace?.mhr],
  scores: ["Score", "M", () => has("scores")],
  raters: ["Raters", "R", () => state.raters?.length],
};

export const isOn = (name) => Boolean(LAYERS[name][2]()) && !state.hidden.has(name);

export function toggleLayer(name) {
  if (!state.hidden.delete(name)) state.hidden.add(name);
  touch("hidden");
}

/** The events and false signal of ctgexp's reading, in the form of marks. */
export function readEvents() {
  const { events = [], false_signal: stretches = [] } = state.reading ?? {};
  return [...events, ...stretches.map((span) => ({ ...span, kind: "false_signal", type: null }))];
}

const shownOfReading = () =>
  readEvents().filter(({ kind }) => isOn(kind === "false_signal" ? kind : "events"));

/** The events that are shaded on the paper: a rater's own, or else the reading's. */
export function shadedEvents() {
  if (!state.session.rater) return shownOfReading();
  const { sheet, draft } = state;
  const events = (sheet?.marks.events ?? []).filter((event) => event !== draft?.replaces);
  return draft ? [...events, draft.event] : events;
}

/** Other opinions, as [who, events]. Each is drawn as a thin strip. */
export function otherOpinions() {
  const raters = isOn("raters") ? state.raters.filter((each) => each.events_marked) : [];
  const ours = state.session.rater && (isOn("events") || isOn("false_signal"));
  return [
    ...(ours ? [["ctgexp", shownOfReading()]] : []),
    ...raters.map((each) => [each.rater, each.events]),
  ];
}
