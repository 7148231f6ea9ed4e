// Keeping a rater's marks and the server's in step. A sheet holds the marks of one recording.

import { get, part, putMarks } from "./api.js";
import { dropDraft, keepDraft, takeDrafts } from "./drafts.js";
import { state, touch, update, watch } from "./state.js";

const RETRY_MS = 1500;

const sheets = new Map(); // by the recording's key

/** Identify marks by their content, whatever the order of the events. */
function signature({ grade, note, events_marked, from_reading, events }) {
  const spans = events.map(({ kind, type, start_s, end_s }) => `${kind} ${type} ${start_s} ${end_s}`);
  return JSON.stringify([grade, note, events_marked, from_reading, spans.sort()]);
}

/** `saved` is the signature of what the server has, and `sent` those of saves that it never answered. */
function addSheet(key, content) {
  const sheet = { key, saved: null, sent: [], undo: [], redo: [], edits: 0, ...content };
  sheets.set(key, sheet);
  return sheet;
}

const isSaved = (sheet) => !sheet.busy && !sheet.sent.length && sheet.saved === signature(sheet.marks);

export const unsavedSheets = () => [...sheets.values()].filter((sheet) => !isSaved(sheet));

export async function startSheets() {
  const keys = new Set(state.rows.map(({ key }) => key));
  update({ progress: await get("progress") });
  for (const { key, ...draft } of takeDrafts(keys)) save(addSheet(key, draft));
  watch("trace", openSheet);
  addEventListener("focus", catchUp);
  addEventListener("beforeunload", (event) => unsavedSheets().length && event.preventDefault());
}

export function setMarks(sheet, marks) {
  sheet.marks = marks;
  sheet.edits++;
  keepDraft(sheet);
  save(sheet);
}

/** End a conflict, with this tab's marks or with the saved ones. Undo brings back the others. */
export function settle(sheet, keepMine) {
  const { marks: theirs, revision } = sheet.conflict;
  sheet.undo.push(keepMine ? theirs : sheet.marks);
  Object.assign(sheet, { conflict: null, revision, saved: signature(theirs), sent: [], group: null });
  update({ selected: null });
  noteGrade(sheet.key, theirs);
  setMarks(sheet, keepMine ? sheet.marks : theirs);
}

function openSheet() {
  update({ sheet: (state.trace && sheets.get(state.row.key)) ?? null, selected: null, draft: null });
  if (state.trace) refresh(state.row.key);
}

/** Take up what another tab saved while this one was in the background. */
function catchUp() {
  if (state.trace) refresh(state.row.key);
  get("progress").then(
    (progress) => update({ progress }),
    () => {},
  );
}

async function refresh(key) {
  const isOpen = () => state.trace && state.row.key === key;
  const version = () => sheets.has(key) && `${sheets.get(key).edits} ${sheets.get(key).revision}`;
  const before = version(); // if it changes meanwhile, the answer is already old
  let answer;
  try {
    answer = await part(key, "marks");
  } catch (error) {
    if (!isOpen() || sheets.has(key)) return;
    update({ message: error.message });
    return void setTimeout(() => isOpen() && refresh(key), RETRY_MS);
  }
  const saved = signature(answer.marks);
  const sheet = sheets.get(key) ?? addSheet(key, { ...answer, saved });
  if (version() === before && isSaved(sheet) && sheet.saved !== saved) {
    Object.assign(sheet, answer, { saved, undo: [], redo: [], group: null }); // undoing would overwrite it
    if (isOpen()) update({ selected: null, draft: null });
  }
  if (isOpen()) update({ sheet, message: "" });
}

/** Send the latest marks, one request at a time, until the server has them. */
async function save(sheet) {
  if (sheet.busy || sheet.conflict) return touch("sheet");
  clearTimeout(sheet.retry);
  while (!isSaved(sheet) && !sheet.conflict) {
    const { marks } = sheet;
    sheet.busy = true;
    sheet.sent = [...new Set([...sheet.sent, signature(marks)])];
    keepDraft(sheet);
    touch("sheet");
    try {
      receive(sheet, marks, await putMarks(sheet.key, marks, sheet.revision));
    } catch (error) {
      Object.assign(sheet, { error: error.message, retry: setTimeout(save, RETRY_MS, sheet) });
      break;
    } finally {
      sheet.busy = false;
    }
  }
  (isSaved(sheet) ? dropDraft : keepDraft)(sheet);
  touch("sheet");
}

function receive(sheet, marks, { conflict, ...answer }) {
  const saved = signature(conflict ? answer.marks : marks);
  sheet.error = null;
  // A save whose answer was lost comes back as a conflict with ourselves, which is none.
  if (sheet.sent.includes(saved)) Object.assign(sheet, { revision: answer.revision, saved, sent: [] });
  else sheet.conflict = answer;
  noteGrade(sheet.key, answer.marks);
}

function noteGrade(key, { grade }) {
  if (state.progress[key]?.grade !== grade) update({ progress: { ...state.progress, [key]: { grade } } });
}
