// Telling the rater whether the marks are saved, and asking when two versions meet.

import { $, fill, make } from "./dom.js";
import { open } from "./records.js";
import { settle, unsavedSheets } from "./sheets.js";
import { state, watch } from "./state.js";
import { eventWords, plural } from "./words.js";

const MOST_LISTED = 4;

let asked = null; // what the banner is about

export function startSaving() {
  watch("sheet progress", () => {
    const unsaved = unsavedSheets();
    const stuck = unsaved.filter((sheet) => sheet.conflict || sheet.error);
    const worked = state.sheet && state.sheet.key in state.progress;
    const status = stuck.length ? "Not saved" : unsaved.length ? "Saving…" : worked ? "Saved" : "";
    $("saving").textContent = $("saving").dataset.status = status;
    ask(stuck.find((sheet) => sheet === state.sheet) ?? stuck[0]);
  });
}

function ask(sheet) {
  const topic = sheet && [sheet.key, sheet.conflict?.revision ?? sheet.error, sheet === state.sheet].join();
  if (topic === asked) return;
  asked = topic;
  $("conflict").hidden = !sheet;
  if (!sheet) return;
  const row = state.rows.find(({ key }) => key === sheet.key);
  const text = (lead, ...rest) => make("p", null, make("b", null, `${lead} `), ...rest);
  const button = (label, onclick) => make("button", { onclick }, label);
  if (!sheet.conflict) {
    fill(
      $("conflict"),
      text(
        "Not saved.",
        `${sheet.error} Your changes are kept in this browser, and sent again until they are saved.`,
      ),
    );
  } else if (sheet !== state.sheet) {
    fill(
      $("conflict"),
      text(`${row.name} is not saved.`, "It was also changed elsewhere."),
      button("Open it", () => open(row)),
    );
  } else {
    const [mine, theirs] = [sheet.marks, sheet.conflict.marks];
    const lines = [
      text(
        "This recording was also changed elsewhere,",
        "perhaps in another tab. Choose which marks to keep.",
      ),
      text("Saved:", difference(theirs, mine)),
      text("Here:", difference(mine, theirs)),
    ];
    const buttons = [
      button("Use the saved marks", () => settle(sheet, false)),
      button("Keep mine", () => settle(sheet, true)),
    ];
    fill($("conflict"), make("div", null, lines), buttons);
  }
}

/** Word what these marks have, and the others do not. */
function difference(marks, others) {
  const theirs = new Set(others.events.map(eventWords));
  const own = marks.events.map(eventWords).filter((words) => !theirs.has(words));
  const listed =
    own.slice(0, MOST_LISTED).join("; ") +
    (own.length > MOST_LISTED ? ` and ${own.length - MOST_LISTED} more` : "");
  return [
    marks.grade ?? "no grade",
    marks.events_marked
      ? plural(marks.events.length, "event") + (listed && `, with ${listed}`)
      : "events not marked",
    marks.note !== others.note && (marks.note ? `note “${marks.note}”` : "no note"),
  ]
    .filter(Boolean)
    .join(" · ");
}
