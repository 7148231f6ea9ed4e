// Opening a recording: its trace first, then what is slower, and the next one ahead of time.

import { part } from "./api.js";
import { ifAllowed } from "./dom.js";
import { unpacked } from "./signals.js";
import { state, touch, update } from "./state.js";

const KEPT = 30; // answers
const LINGER_MS = 200; // on a recording, before a model is asked about it
const UNPACK = {
  trace: (trace) => unpacked(trace, ["fhr", "uc", "mhr"], trace.fs),
  reading: (reading) => unpacked(reading, ["baseline"], 1),
};

const answers = new Map();
let turn = 0;
let slowWork = Promise.resolve();

export async function open(row) {
  const mine = ++turn;
  const stale = () => mine !== turn;
  const nothing = { trace: null, reading: null, scores: null, raters: null, cursor: null, start: 0 };
  update({ ...nothing, row, message: "Loading…" });
  ifAllowed(() => history.replaceState(null, "", `#${row.key}`));
  try {
    const trace = await cached(row, "trace");
    if (stale()) return;
    Object.assign(row, trace.facts, { problem: undefined });
    update({ trace, message: "" });
    touch("row");
  } catch (error) {
    if (!stale()) update({ message: error.message });
    return;
  }
  const has = (name) => state.session.parts.includes(name);
  const show = async (name, ask = cached) => {
    const content = await ask(row, name).catch((error) => ({ note: error.message }));
    if (!stale()) update({ [name]: content });
  };
  const ahead = (name) => neighbour(1) && cached(neighbour(1), name).catch(() => {});
  const steps = [
    () => has("reading") && show("reading"),
    () => has("reading") && ahead("reading"),
    () => has("scores") && new Promise((resolve) => setTimeout(resolve, LINGER_MS)),
    () => has("scores") && show("scores"),
  ];
  ahead("trace");
  if (has("raters")) show("raters", ({ key }, name) => part(key, name));
  // One slow request at a time, so that skipping through the list leaves no queue behind it.
  for (const step of steps) slowWork = slowWork.then(() => stale() || step());
}

export function neighbour(step) {
  const position = state.shown.indexOf(state.row);
  return state.shown[position < 0 ? 0 : position + step];
}

export function move(step) {
  if (neighbour(step)) open(neighbour(step));
}

function cached({ key }, name) {
  const id = `${key}/${name}`;
  const answer = answers.get(id) ?? part(key, name).then(UNPACK[name]);
  answers.delete(id);
  answers.set(id, answer);
  answer.catch(() => answers.delete(id));
  if (answers.size > KEPT) answers.delete(answers.keys().next().value);
  return answer;
}
