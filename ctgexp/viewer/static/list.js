// The list of recordings. Only the rows in sight exist as elements, so that its length costs nothing.

import { get, offline } from "./api.js";
import { cells, chooseColumns, columnTitle } from "./columns.js";
import { $, choices, eachFrame, fill, make } from "./dom.js";
import { FILTERS, gradeOf, matcher, sorted } from "./query.js";
import { open } from "./records.js";
import { state, update, watch } from "./state.js";
import { count, fieldName, plural } from "./words.js";

const ROW_HEIGHT = 34; // as in list.css
const POLL_MS = 400;
const narrow = matchMedia("(max-width: 1099px)");

const query = { filter: "all", column: "position", descending: false };
const fields = new Set();
const elements = new Map(); // row -> its element, for the rows in sight
let columns = [];
let surveyed = 0;
let showFilter;

export function startList() {
  const { title, about, notices, blind } = state.session;
  $("title").textContent = $("title").title = title;
  $("about").textContent = about || plural(state.rows.length, "recording");
  $("search").title = blind ? "" : "A part of an id, or conditions such as pH<7.05 minutes>60";
  fill(
    $("notices"),
    notices.map((text) => make("li", null, text)),
  );
  showFilter = choices(
    $("filters"),
    Object.entries(FILTERS).map(([name, [label]]) => [name, label]),
    filterBy,
  );
  $("search").oninput = () => narrowDown();
  $("search").onkeydown = ({ key, target }) => {
    if (key !== "Enter" || !state.shown.length) return;
    target.blur();
    choose(state.shown[0]);
  };
  $("sort").onchange = ({ target }) => sortBy(target.value);
  $("list").onscroll = eachFrame(draw);
  $("toggle-list").onclick = $("scrim").onclick = () => toggleList();
  new ResizeObserver(draw).observe($("list"));
  const fitWindow = () => toggleList(!narrow.matches && (state.rows.length > 1 || notices.length > 0));
  narrow.onchange = fitWindow;
  fitWindow();
  watch("row", reveal);
  watch("progress", redraw);
  learn(state.rows);
  if (offline) surveyed = state.rows.length;
  select();
}

/** Fill in lengths, fields and faults, as the server reads the recordings. */
export async function survey() {
  const byKey = new Map(state.rows.map((row) => [row.key, row]));
  while (surveyed < state.rows.length) {
    const { rows } = await get(`facts/${surveyed}`).catch(() => ({ rows: [] }));
    if (rows.length) {
      learn(rows.map((facts) => Object.assign(byKey.get(facts.key) ?? {}, facts)));
      surveyed += rows.length;
      select(state.shown.includes(state.row) && state.row);
    }
    if (rows.length < 1000) await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

export function toggleList(shown = !$("app").classList.contains("with-list")) {
  $("app").classList.toggle("with-list", shown);
  $("toggle-list").ariaExpanded = shown;
}

export function focusSearch() {
  toggleList(true);
  $("search").select();
  $("search").focus();
}

export function nextFilter() {
  const names = [...$("filters").children]
    .filter((button) => !button.hidden)
    .map(({ dataset }) => dataset.value);
  filterBy(names[(names.indexOf(query.filter) + 1) % names.length]);
}

function filterBy(name) {
  query.filter = name;
  narrowDown();
  if (state.shown.length && !state.shown.includes(state.row)) open(state.shown[0]);
}

function sortBy(column) {
  Object.assign(query, { descending: column === query.column && !query.descending, column });
  $("sort").value = column;
  narrowDown();
}

function narrowDown() {
  $("list").scrollTop = 0;
  select();
}

function choose(row) {
  if (narrow.matches) toggleList(false);
  open(row);
}

/** Offer the fields of these rows for sorting. */
function learn(rows) {
  const before = fields.size;
  for (const row of rows) for (const name in row.fields) fields.add(name);
  if (fields.size === before && $("sort").length) return;
  const { blind, rater, parts } = state.session;
  const run = parts.includes("scores");
  const own = [
    !blind && "name",
    run && "outcome",
    run && "score",
    rater && "grade",
    "minutes",
    !blind && "signal_loss",
  ];
  const label = (name) =>
    ({ name: "Record", minutes: "Length", signal_loss: "FHR lost" })[name] ?? fieldName(name);
  fill(
    $("sort"),
    make("option", { value: "position" }, run ? "Worst errors first" : blind ? "Shuffled" : "As listed"),
    [...new Set([...own.filter(Boolean), ...fields])].map((name) =>
      make("option", { value: name }, label(name)),
    ),
  );
  $("sort").value = query.column;
}

/** `kept` stays though it no longer passes the filter, so that news from the server moves no one. */
function select(kept) {
  const [passes, matches] = [FILTERS[query.filter][1], matcher($("search").value, fields)];
  columns = chooseColumns([...fields], query.column);
  update({
    shown: sorted(
      state.rows.filter((row) => row === kept || (passes(row) && matches(row))),
      query,
    ),
  });
  const order = query.descending ? "descending" : "ascending";
  const titles = columns.map((column) => {
    const attributes = { "data-column": column, "data-order": column === query.column ? order : null };
    return make("button", { ...attributes, onclick: () => sortBy(column) }, columnTitle(column));
  });
  const summary = (group) => [...group].map((title) => title.outerHTML).join();
  if (summary(titles) !== summary($("columns").children)) fill($("columns"), titles);
  redraw();
}

function redraw() {
  const total = state.rows.length;
  for (const button of $("filters").children) {
    const [label, passes] = FILTERS[button.dataset.value];
    const found = state.rows.filter(passes).length;
    button.hidden = !found && button.dataset.value !== query.filter;
    if (button.textContent !== label + count(found)) fill(button, label, make("b", null, count(found)));
  }
  $("filters").hidden = $("filters").querySelectorAll("button:not([hidden])").length < 2;
  showFilter((name) => name === query.filter);
  const shown = `${count(state.shown.length)} of ${count(total)}`;
  $("count").textContent =
    surveyed < total ? `${shown} · reading, ${Math.floor((100 * surveyed) / total)}%` : shown;
  if (state.session.rater) {
    const [graded, readable] = [gradeOf, (row) => !row.problem].map((test) => state.rows.filter(test).length);
    Object.assign($("progress").firstChild, { max: readable || 1, value: graded });
    $("graded").textContent = `${state.session.rater}: ${count(graded)} of ${count(readable)} graded`;
    $("progress").hidden = false;
  }
  draw();
}

/** An element stays while its row is in sight, so that a click survives news from the server. */
function draw() {
  const { scrollTop, clientHeight } = $("list");
  const first = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - 4);
  const inSight = state.shown.slice(first, first + Math.ceil(clientHeight / ROW_HEIGHT) + 8);
  $("rows").style.height = `${state.shown.length * ROW_HEIGHT}px`;
  for (const [row, element] of elements) if (!inSight.includes(row) && elements.delete(row)) element.remove();
  inSight.forEach((row, offset) => {
    if (!elements.has(row))
      elements.set(row, make("div.row", { role: "option", onclick: () => choose(row) }));
    const element = fill(elements.get(row), cells(row, columns));
    element.title = row.problem ?? row.left_out ?? row.name;
    element.ariaSelected = row === state.row;
    element.style.top = `${(first + offset) * ROW_HEIGHT}px`;
    if ($("rows").children[offset] !== element) $("rows").insertBefore(element, $("rows").children[offset]);
  });
}

function reveal() {
  const top = state.shown.indexOf(state.row) * ROW_HEIGHT;
  const list = $("list");
  if (top >= 0)
    list.scrollTop = Math.min(top, Math.max(list.scrollTop, top + ROW_HEIGHT - list.clientHeight));
  draw();
}
