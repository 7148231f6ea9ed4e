// The list's columns, and what stands in their cells.

import { make } from "./dom.js";
import { valueOf } from "./query.js";
import { state } from "./state.js";
import { capital, fieldName, fieldValue, percent } from "./words.js";

const TITLES = { name: "Record", minutes: "Min", signal_loss: "Lost" };
const CELLS = {
  name: (row) => [row.name, row.source && make("small", null, row.source)],
  minutes: (row, minutes) => Math.round(minutes),
  signal_loss: (row, share) => percent(share),
  grade: (row, grade) => gradeTag(grade),
  outcome: (row, outcome) => make(`span.outcome.${row.call}`, null, capital(String(outcome))),
  score: (row, score) => make(`span.score.${row.call}`, null, fieldValue("pH", score)),
};

export const columnTitle = (column) => (Object.hasOwn(TITLES, column) ? TITLES[column] : fieldName(column));
export const gradeTag = (grade) => make("span.tag", { "data-grade": grade }, capital(String(grade)));

/** Up to four columns. The one that the list is sorted by is always among them. */
export function chooseColumns(fields, sortedBy) {
  const { blind, rater, parts } = state.session;
  const field = fields.includes("pH") ? "pH" : fields[0];
  let columns = parts.includes("scores") ? ["outcome", field, "score"] : ["minutes", "signal_loss", field];
  if (rater) columns = [blind ? "minutes" : (field ?? "minutes"), "grade"];
  columns = columns.filter(Boolean);
  if (![...columns, "name", "position"].includes(sortedBy))
    columns[Math.max(0, columns.length - 2)] = sortedBy;
  return ["name", ...columns];
}

export function cells(row, columns) {
  const cause = row.problem?.startsWith(`${row.name}.`) ? row.problem.replace(/^.*?: /, "") : row.problem;
  const reason = cause ?? (row.left_out && `Left out: ${row.left_out}`);
  const found = (reason ? ["name"] : columns).map((column) => {
    const value = valueOf(row, column);
    const word = Object.hasOwn(CELLS, column) ? CELLS[column] : () => fieldValue(column, value);
    return make("span", { "data-column": column }, value != null && word(row, value));
  });
  return [...found, reason && make(`span.reason${row.problem ? ".problem" : ""}`, null, capital(reason))];
}
