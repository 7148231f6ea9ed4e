// The text under the paper: the reading where the cursor is, cautions, other raters and clinical fields.

import { gradeTag } from "./columns.js";
import { $, eachFrame, fill, make } from "./dom.js";
import { isOn } from "./layers.js";
import { paper } from "./paper.js";
import { state, watch } from "./state.js";
import { capital, clock, fieldName, fieldValue, plural } from "./words.js";

let described;

export function startDetails() {
  watch("trace reading scores raters hidden", eachFrame(draw));
  watch(
    "cursor start",
    eachFrame(() => segmentInSight() !== described && draw()),
  );
}

function segmentInSight() {
  const second = state.cursor ?? state.start + paper().span / 2;
  return isOn("classes")
    ? state.reading?.segments?.findLast((segment) => segment.start_s <= Math.max(0, second))
    : undefined;
}

const section = (name, title, ...content) =>
  make(`section.${name}`, null, make("h3", null, title), ...content);

function draw() {
  const { trace, reading, scores, row } = state;
  described = segmentInSight();
  if (!trace) return fill($("details"));
  const cautions = [
    row.left_out && `Left out of the run: ${row.left_out}`,
    ...(trace.cautions ?? []),
    reading?.note,
    scores?.note,
    ...(reading?.cautions ?? []),
  ].filter(Boolean);
  const fields = Object.entries(row.fields ?? {}).map(([name, value]) => {
    return make(
      "div",
      null,
      make("dt", { title: name }, fieldName(name)),
      make("dd", null, fieldValue(name, value)),
    );
  });
  const words = [
    described && readingOf(described),
    isOn("raters") && section("raters", "Raters", state.raters.map(opinion)),
    cautions.length > 0 &&
      section(
        "cautions",
        "Cautions",
        cautions.map((text) => make("p", null, text)),
      ),
  ];
  fill(
    $("details"),
    words.some(Boolean) && make("div", null, words),
    fields.length > 0 && make("div", null, section("fields", "Clinical fields", make("dl", null, fields))),
  );
}

function readingOf(segment) {
  const measures = [
    segment.baseline !== null && `baseline ${segment.baseline} bpm`,
    segment.variability && `${segment.variability} variability`,
    segment.contractions !== null && plural(segment.contractions, "contraction"),
  ].filter(Boolean);
  const level =
    segment.jsog_level && `JSOG level ${segment.jsog_at_least ? "at least " : ""}${segment.jsog_level}`;
  const classes = state.reading.guidelines.map(({ key, title }) => {
    return make(
      "p",
      null,
      gradeTag(segment[key] ?? "no class"),
      ` ${title}: ${segment[`${key}_reasons`].join("; ")}.`,
    );
  });
  const rest = [level, measures.join("; ")].filter(Boolean).join(": ");
  const title = `Reading, ${clock(segment.start_s)}–${clock(segment.end_s)}`;
  const sentences = [rest, segment.notes.join("; ")].filter(Boolean);
  return section(
    "reading",
    title,
    classes,
    sentences.map((text) => make("p", null, `${capital(text)}.`)),
  );
}

function opinion({ rater, grade, note, events, events_marked }) {
  const rest = [events_marked && plural(events.length, "event"), note].filter(Boolean).join(" · ");
  return make("p", null, make("b", null, `${rater} `), grade && gradeTag(grade), ` ${rest}`);
}
