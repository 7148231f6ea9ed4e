// The rater's controls: tools, grade and note.

import { $, choices, fill, make } from "./dom.js";
import * as editing from "./editing.js";
import { gradeOf } from "./query.js";
import { open } from "./records.js";
import { state, watch } from "./state.js";
import { KINDS, capital, eventName } from "./words.js";

export const TOOL_KEYS = { acceleration: "A", deceleration: "D", contraction: "U", false_signal: "X" };
export const GRADE_KEYS = { normal: "N", suspicious: "S", pathological: "P" };

const toGrade = (row) => !row.problem && !gradeOf(row);

export function startMarking() {
  const tools = Object.entries(TOOL_KEYS).map(([kind, key]) => [
    kind,
    KINDS[kind],
    `Drag on the paper to mark (${key})`,
  ]);
  const showTool = choices(
    $("tools"),
    [[null, "Select", "Click an event, or drag to pan (V)"], ...tools],
    editing.chooseTool,
  );
  const grades = Object.entries(GRADE_KEYS).map(([grade, key]) => [grade, capital(grade), key]);
  const showGrade = choices($("grades"), grades, editing.toggleGrade);
  const name = ([kind, type]) =>
    kind === "deceleration" && !type ? "Deceleration, untyped" : eventName({ kind, type });
  fill(
    $("kind"),
    editing.SORTS.map((sort) => make("option", null, name(sort))),
  );
  $("kind").onchange = ({ target }) => {
    editing.retype(target.selectedIndex);
    target.blur(); // or it would keep the keys
  };
  $("note").oninput = ({ target }) => editing.change({ note: target.value }, { group: "note" });
  $("no-events").firstChild.onchange = editing.toggleNoEvents;
  const clicks = {
    delete: editing.remove,
    undo: editing.undo,
    redo: editing.redo,
    adopt: editing.adoptReading,
  };
  for (const [id, action] of Object.entries({ ...clicks, "carry-on": nextUngraded })) $(id).onclick = action;
  $("marking").hidden = false;

  watch("sheet tool selected reading", () => {
    const { sheet, tool, selected, reading, session } = state;
    const marks = sheet?.marks ?? { note: "", events: [] };
    showTool((kind) => kind === tool);
    showGrade((grade) => grade === marks.grade);
    for (const id of ["tools", "selection", "no-events", "grades"])
      $(id).inert = !sheet || Boolean(sheet.conflict);
    $("note").disabled = !sheet || Boolean(sheet.conflict);
    if ($("note").value !== marks.note) $("note").value = marks.note;
    $("selection").hidden = !selected;
    if (selected) $("kind").selectedIndex = editing.sortOf(selected);
    $("no-events").hidden = marks.events.length > 0;
    $("no-events").firstChild.checked = Boolean(marks.events_marked);
    $("adopt").hidden = Boolean(session.blind) || marks.events.length > 0;
    $("adopt").disabled = !sheet || !reading?.events;
    $("undo").disabled = !sheet?.undo.length;
    $("redo").disabled = !sheet?.redo.length;
  });
  watch("progress shown row", () => {
    $("carry-on").disabled = !following();
    $("carry-on").textContent = state.rows.some(toGrade) ? "Next ungraded" : "All graded";
  });
}

function following(from = state.row) {
  const position = state.shown.indexOf(from);
  return (
    state.shown.slice(position + 1).find(toGrade) ?? state.shown.slice(0, Math.max(0, position)).find(toGrade)
  );
}

export function nextUngraded() {
  if (following()) open(following());
}

/** Where a rater carries on: at the recording last worked on, or at the next if that one has its grade. */
export function whereLeftOff() {
  const time = (row) => state.progress[row.key]?.saved_at ?? "";
  const last = state.rows.filter(time).reduce((a, b) => (a && time(a) > time(b) ? a : b), null);
  return last && toGrade(last) ? last : following(last);
}
