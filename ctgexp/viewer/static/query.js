// Searching, filtering and sorting rows.

import { state } from "./state.js";

const CONDITION = /([\p{L}_][\p{L}\w]*)\s*(<=|>=|!=|==|<|>|=)\s*(\S+)/gu;
const TESTS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "=": (a, b) => a === b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
};
const GRADES = ["normal", "suspicious", "pathological"];
const OWN = ["name", "source", "outcome", "score", "minutes", "signal_loss", "position"];
const collator = new Intl.Collator("en", { numeric: true });

export const gradeOf = (row) => state.progress[row.key]?.grade;

export const FILTERS = {
  all: ["All", () => true],
  missed: ["Missed", (row) => row.call === "missed"],
  false_alarm: ["False alarms", (row) => row.call === "false_alarm"],
  left_out: ["Left out", (row) => row.left_out],
  ungraded: ["To grade", (row) => state.session.rater && !row.problem && !gradeOf(row)],
  problem: ["Unreadable", (row) => row.problem],
};

/** The value of one of the list's own columns, or of a clinical field. */
export function valueOf(row, column) {
  if (column === "grade" && state.session.rater) return gradeOf(row);
  if (OWN.includes(column) && row[column] !== undefined) return row[column];
  return row.fields && Object.hasOwn(row.fields, column) ? row.fields[column] : undefined;
}

/** Turn a search such as `10 ph<7.05` into a test of a row. Words are looked for in its name and source. */
export function matcher(search, fields) {
  const columns = [...OWN, "grade", ...fields];
  const tests = [];
  const words = search.replace(CONDITION, (whole, title, sign, text) => {
    const column = columns.find((each) => each.toLowerCase() === title.toLowerCase());
    if (!column) return whole;
    tests.push((row) => {
      const value = valueOf(row, column);
      if (typeof value === "number") return TESTS[sign](value, Number(text.replace(",", ".")));
      return value != null && TESTS[sign](value.toLowerCase(), text.toLowerCase());
    });
    return "";
  });
  for (const word of words.toLowerCase().split(/\s+/).filter(Boolean)) {
    tests.push((row) => `${row.name} ${row.source ?? ""}`.toLowerCase().includes(word));
  }
  return (row) => tests.every((test) => test(row));
}

/** Sort by a column. Rows that lack it come last either way. */
export function sorted(rows, { column, descending }) {
  const key = (row) => {
    const value = valueOf(row, column);
    return column === "grade" && GRADES.includes(value) ? GRADES.indexOf(value) : value;
  };
  const compare = (a, b) => (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b));
  return rows
    .map((row) => [key(row), row])
    .sort(([a], [b]) =>
      a == null || b == null ? (a == null) - (b == null) : compare(a, b) * (descending ? -1 : 1),
    )
    .map(([, row]) => row);
}
