// Every key, in one table that both answers them and lists them.

import { $, fill, make } from "./dom.js";
import * as editing from "./editing.js";
import { LAYERS, toggleLayer } from "./layers.js";
import { focusSearch, nextFilter, toggleList } from "./list.js";
import { GRADE_KEYS, TOOL_KEYS, nextUngraded } from "./marking.js";
import { changePaper, glideBy, glideTo } from "./panning.js";
import { paper } from "./paper.js";
import { moveCursor, stepEvent } from "./readout.js";
import { move } from "./records.js";
import { state, update } from "./state.js";

const NAMES = {
  ArrowLeft: "←",
  ArrowRight: "→",
  ArrowUp: "↑",
  ArrowDown: "↓",
  Escape: "Esc",
  Backspace: "Delete",
};

/** Two keys, for back and forth. */
const pair = (keys, label, act) => [keys, label, (position) => act(position ? 1 : -1)];
const ifOpen = (act) => (position) => state.trace && act(position);

// [keys, what they do, a function of the position of the one that was pressed]
function table() {
  const { rater, blind } = state.session;
  const layers = Object.entries(LAYERS).filter(([name]) => !blind || name === "maternal");
  const [tools, grades] = [TOOL_KEYS, GRADE_KEYS].map(Object.keys);
  const marking = [
    [Object.values(GRADE_KEYS), "Normal, suspicious, pathological", (i) => editing.toggleGrade(grades[i])],
    [["W"], "Write a note; Esc leaves it", () => $("note").focus()],
    [["G"], "Go to the next ungraded", nextUngraded],
    [
      Object.values(TOOL_KEYS),
      "Mark accelerations, decelerations, contractions, false signal",
      (i) => editing.chooseTool(tools[i]),
    ],
    [["V", "Esc"], "Select and pan", () => editing.chooseTool(null)],
    [["Enter"], "Begin or end an event at the cursor", ifOpen(editing.markAtCursor)],
    [
      ["I", "O"],
      "Move its start or end to the cursor",
      ifOpen((i) => editing.stretchToCursor(i ? "start_s" : "end_s")),
    ],
    pair(["-", "+"], "Move it by 5 s", (direction) => editing.nudge(5 * direction)),
    [["T"], "Change its type", () => state.selected && editing.retype(editing.sortOf(state.selected) + 1)],
    [["Delete"], "Delete it", editing.remove],
    !blind && [["R"], "Start from the reading", editing.adoptReading],
    [["Q"], "No events here", editing.toggleNoEvents],
    [["Ctrl+Z", "Ctrl+Shift+Z"], "Undo, redo", (i) => (i ? editing.redo() : editing.undo())],
  ];
  return {
    Recordings: [
      pair(["↑", "↓"], "Previous, next", move),
      [["/"], "Search", focusSearch],
      [["F"], "Next filter", nextFilter],
      [["L"], "Show or hide the list", () => toggleList()],
      [["?"], "These keys", () => $("keys").showModal()],
    ],
    Paper: [
      pair(["←", "→"], "Pan", (direction) => glideBy((direction * paper().span) / 10)),
      pair(["Shift+←", "Shift+→"], "Pan by a page", (direction) => glideBy(direction * paper().span * 0.9)),
      [["Home", "End"], "The start, the end", (i) => glideTo(i ? Infinity : 0)],
      [["1", "2", "3"], "Centimetres a minute", (i) => changePaper({ speed: i + 1 })],
      [
        ["Z"],
        "European or American scale",
        () => changePaper({ scale: state.scale === "european" ? "american" : "european" }),
      ],
      pair(
        [",", "."],
        "Move the cursor by 5 s",
        ifOpen((direction) => moveCursor(5 * direction)),
      ),
      pair(
        ["<", ">"],
        "Move the cursor by 30 s",
        ifOpen((direction) => moveCursor(30 * direction)),
      ),
      pair(["[", "]"], "Previous, next event", ifOpen(stepEvent)),
      !rater && [["Esc"], "Hide the cursor", () => update({ cursor: null })],
    ],
    Layers: layers.map(([name, [label, key]]) => [[`Shift+${key}`], label, () => toggleLayer(name)]),
    ...(rater && { Marking: marking }),
  };
}

export function startKeys() {
  const groups = Object.entries(table()).map(([title, rows]) => [title, rows.filter(Boolean)]);
  const actions = new Map(
    groups.flatMap(([, rows]) => rows.flatMap(([keys, , act]) => keys.map((key, i) => [key, () => act(i)]))),
  );
  const line = ([keys, label]) =>
    make(
      "p",
      null,
      make("span", null, label),
      keys.map((key) => make("kbd", null, key)),
    );
  fill(
    $("keys").lastChild,
    groups.map(([title, rows]) => make("section", null, make("h3", null, title), rows.map(line))),
  );
  $("show-keys").onclick = actions.get("?");
  // A clicked button would keep the focus, and with it Enter. One that was reached by Tab does.
  addEventListener("click", ({ target, detail }) => detail && target.closest("button, label")?.blur());
  addEventListener("keydown", (event) => {
    const { target, key } = event;
    if ($("keys").open) return;
    if (target.matches("input[type=search], textarea, select"))
      return void (key === "Escape" && target.blur());
    const action = key === "Enter" && target.matches("button") ? null : actions.get(nameOf(event));
    if (!action) return;
    event.preventDefault();
    action();
  });
}

function nameOf(event) {
  const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
  const name = NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key);
  // Many keyboards need Shift or AltGr for a digit or a sign.
  if (/^[^A-Z←→]$/.test(name) && !metaKey && (!ctrlKey || altKey)) return name;
  return `${ctrlKey || metaKey ? "Ctrl+" : ""}${altKey ? "Alt+" : ""}${shiftKey ? "Shift+" : ""}${name}`;
}
