// The line above the paper: which recording this is, and how it ended.

import { $, fill, make } from "./dom.js";
import { move, neighbour } from "./records.js";
import { state, watch } from "./state.js";
import { CALLS, capital, count, duration, fieldValue, percent } from "./words.js";

export function startHeader() {
  $("previous").onclick = () => move(-1);
  $("next").onclick = () => move(1);
  watch("row shown", draw);
}

function draw() {
  const { row, shown, session } = state;
  if (!row) return;
  const fact = (label, value, kind = "span") => make(kind, null, `${label} `, make("b", null, value));
  document.title = `${row.name} · ${session.title}`;
  $("name").textContent = $("name").title = row.name;
  fill(
    $("summary"),
    row.call && make(`span.tag.${row.call}`, null, CALLS[row.call]),
    row.outcome && fact("Outcome", capital(row.outcome)),
    row.fields?.pH != null && fact("pH", fieldValue("pH", row.fields.pH)),
    row.score != null && fact("Score", row.score.toFixed(2)),
    row.minutes != null && fact("Length", duration(row.minutes), "span.minor"),
    row.signal_loss != null && fact("FHR lost", percent(row.signal_loss)),
  );
  const position = shown.indexOf(row) + 1;
  $("position").textContent = position ? `${count(position)} of ${count(shown.length)}` : "";
  $("previous").disabled = !neighbour(-1);
  $("next").disabled = !neighbour(1);
}
