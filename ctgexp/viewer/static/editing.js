// The changes that a rater can make, each of which can be undone. Marks are replaced, never altered.

import { readEvents } from "./layers.js";
import { cursorSecond, onRecording } from "./readout.js";
import { setMarks } from "./sheets.js";
import { state, update, watch } from "./state.js";
import { KINDS, TYPES } from "./words.js";

const SHORTEST_S = 1;

let lastType = "variable"; // a run of decelerations is mostly of one type

// An event that was begun with a key grows with the cursor.
watch("cursor", () => {
  const { draft, cursor } = state;
  if (draft?.anchor === undefined || cursor === null) return;
  update({ draft: { ...drafted(draft.event, draft.anchor, onRecording(cursor)), anchor: draft.anchor } });
});

/** Change the open recording's marks. Changes in a row with the same `group` are undone as one. */
export function change(changes, { selected = state.selected, group } = {}) {
  const { sheet } = state;
  if (!sheet || sheet.conflict) return update({ draft: null });
  if (!group || group !== sheet.group) sheet.undo.push(sheet.marks);
  Object.assign(sheet, { group, redo: [] });
  const marks = { ...sheet.marks, ...changes };
  update({ selected, draft: null });
  setMarks(sheet, { ...marks, events_marked: marks.events_marked || marks.events.length > 0 });
}

function travel(from, to) {
  const { sheet } = state;
  if (!sheet?.[from].length || sheet.conflict) return;
  sheet[to].push(sheet.marks);
  sheet.group = null;
  update({ selected: null, draft: null });
  setMarks(sheet, sheet[from].pop());
}

export const undo = () => travel("undo", "redo");
export const redo = () => travel("redo", "undo");
export const chooseTool = (tool) => update({ tool, selected: null, draft: null });
export const newEvent = (kind) => ({ kind, type: kind === "deceleration" ? lastType : null });
export const toggleGrade = (grade) => change({ grade: state.sheet?.marks.grade === grade ? null : grade });

export function toggleNoEvents() {
  const marks = state.sheet?.marks;
  if (marks && !marks.events.length) change({ events_marked: !marks.events_marked });
}

/** A draft of `event` between two seconds, in either order. */
export function drafted(event, one, other, replaces) {
  const [start_s, end_s] = [one, other].map(toSample).sort((a, b) => a - b);
  return { event: { ...event, start_s, end_s }, replaces };
}

export function shifted(event, seconds) {
  const by = toSample(Math.max(-event.start_s, Math.min(seconds, state.trace.seconds - event.end_s)));
  return { ...event, start_s: Math.max(0, event.start_s + by), end_s: event.end_s + by };
}

const toSample = (second) => Math.round(second * state.trace.fs) / state.trace.fs;

function replace(old, event, group) {
  const others = state.sheet.marks.events.filter((each) => each !== old);
  change({ events: event ? [...others, event] : others }, { selected: event, group });
}

export function commitDraft(draft = state.draft) {
  if (draft && draft.event.end_s - draft.event.start_s >= SHORTEST_S) replace(draft.replaces, draft.event);
  else update({ draft: null });
}

/** Begin an event at the cursor, or end the one that was begun. */
export function markAtCursor() {
  if (state.draft) return commitDraft();
  if (!state.tool || !state.sheet) return;
  const anchor = cursorSecond();
  update({
    selected: null,
    cursor: anchor,
    draft: { ...drafted(newEvent(state.tool), anchor, anchor), anchor },
  });
}

export function stretchToCursor(fixed) {
  const { selected } = state;
  if (selected) commitDraft(drafted(selected, selected[fixed], cursorSecond(), selected));
}

export function nudge(seconds) {
  if (state.selected) replace(state.selected, shifted(state.selected, seconds), "nudge");
}

export function remove() {
  if (state.selected) replace(state.selected, null);
}

/** Every [kind, type] that an event can be. */
export const SORTS = Object.keys(KINDS).flatMap((kind) =>
  (kind === "deceleration" ? [...TYPES, null] : [null]).map((type) => [kind, type]),
);

export const sortOf = (event) =>
  SORTS.findIndex(([kind, type]) => kind === event.kind && type === event.type);

export function retype(number) {
  if (!state.selected) return;
  const [kind, type] = SORTS[number % SORTS.length];
  if (kind === "deceleration") lastType = type;
  replace(state.selected, { ...state.selected, kind, type });
}

/** Copy the reading's events, onto a recording that has none yet. */
export function adoptReading() {
  if (!state.reading?.events || state.sheet?.marks.events.length !== 0) return;
  const events = readEvents().map(({ kind, type, start_s, end_s }) => ({ kind, type, start_s, end_s }));
  change({ events, events_marked: true, from_reading: true });
}
