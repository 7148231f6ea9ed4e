// Drawing what lies on the paper beside the signals: events, classes, stages, other opinions and scores.

import { otherOpinions } from "./layers.js";
import { GUTTER } from "./paper.js";
import { box, colour, sharp, stroke, write } from "./pen.js";
import { state } from "./state.js";
import { capital } from "./words.js";

export const laneOf = (view, event) => (event.kind === "contraction" ? view.uc : view.fhr);
export const inSight = (view, spans = []) =>
  spans.filter((span) => span.end_s > view.start && span.start_s < view.end);

/** The colour of a segment's class under the first guideline. */
export function classColour(segment) {
  const { key, classes } = state.reading.guidelines[0];
  const level = classes.indexOf(segment[key]);
  return level < 0
    ? "unknown"
    : level === 0
      ? "normal"
      : level < classes.length - 1
        ? "suspicious"
        : "pathological";
}

function edges(view, { start_s, end_s }) {
  const left = sharp(view.x(start_s));
  return [left, Math.max(2, sharp(view.x(end_s)) - left - 1)]; // a pixel less, so that neighbours stay apart
}

export function shadeEvents(pen, view, events) {
  for (const event of events) {
    const [[left, width], lane] = [edges(view, event), laneOf(view, event)];
    box(pen, event.kind, left, lane.top, width, lane.height, event.kind === "contraction" ? 0.09 : 0.12);
    box(pen, event.kind, left, lane.top, width, 3);
  }
}

export function labelEvents(pen, view, events) {
  for (const event of events.filter(({ type }) => type)) {
    const [left, width] = edges(view, event);
    const text = capital(event.type);
    const shown = width >= 5 * text.length ? text : text.slice(0, width < 20 ? 1 : 3);
    write(pen, shown, left + width / 2, view.fhr.top + 13, {
      ink: "deceleration-ink",
      align: "center",
      weight: 600,
    });
  }
}

export function shadeUnusableUc(pen, view) {
  for (const span of inSight(view, state.reading?.uc_unusable)) {
    const [left, width] = edges(view, span);
    const [from, to] = [Math.max(left, GUTTER), Math.min(left + width, view.width)];
    box(pen, "muted", left, view.uc.top, width, view.uc.height, 0.08);
    const text = state.trace.uc ? "UC unusable" : "No UC was recorded";
    if (to - from > 130) write(pen, text, (from + to) / 2, view.uc.top + 13, { align: "center" });
  }
}

export function drawSelection(pen, view, event) {
  const [[left, width], lane] = [edges(view, event), laneOf(view, event)];
  box(pen, event.kind, left, lane.top, width, lane.height, 0.08);
  pen.beginPath();
  pen.rect(left, lane.top + 0.75, width, lane.height - 1.5);
  stroke(pen, event.kind, 1.5);
  for (const x of [left, left + width]) {
    pen.beginPath();
    pen.roundRect(x - 3.5, lane.bottom - 44, 7, 26, 3.5);
    pen.fillStyle = colour("surface");
    pen.fill();
    stroke(pen, event.kind, 1.5);
  }
}

export function drawClasses(pen, view) {
  const { top, height } = view.classes;
  for (const segment of inSight(view, state.reading?.segments)) {
    const [[left, width], name] = [edges(view, segment), classColour(segment)];
    const { key } = state.reading.guidelines[0];
    pen.beginPath();
    pen.roundRect(left + 1, top + 1, Math.max(1, width - 1), height - 6, 5);
    pen.fillStyle = colour(`${name}-tint`);
    pen.fill();
    const x = Math.max(left, GUTTER) + 9;
    const room = left + width - x - 6;
    const used = write(pen, capital(segment[key] ?? "no class"), x, top + 13, {
      ink: `${name}-ink`,
      weight: 600,
      room,
    });
    if (segment.jsog_level && used) {
      const level = `JSOG ${segment.jsog_at_least ? "≥ " : ""}${segment.jsog_level}`;
      write(pen, level, x + used + 8, top + 13, { ink: `${name}-ink`, room: room - used - 8 });
    }
    const reasons = segment[`${key}_reasons`];
    const words = name === "normal" ? [...segment.notes, ...reasons] : [...reasons, ...segment.notes];
    write(pen, capital(words.join(" · ")), x, top + 28, { ink: "text", room });
  }
}

export function drawMoment(pen, view, second, label, y) {
  const x = sharp(view.x(second));
  pen.beginPath();
  for (const lane of [view.fhr, view.uc]) {
    pen.moveTo(x, lane.top);
    pen.lineTo(x, lane.bottom);
  }
  stroke(pen, "second_stage", 1.5, [5, 4]);
  write(pen, label, x + 8, y, { ink: "second_stage", weight: 600, halo: true });
}

/** Pale the paper from a second on. */
export function veil(pen, view, second, alpha) {
  const left = Math.max(GUTTER, view.x(second));
  for (const lane of [view.fhr, view.uc])
    box(pen, "surface", left, lane.top, view.width, lane.height + 1, alpha);
}

export function drawOpinions(pen, view) {
  const opinions = otherOpinions();
  const height = view.strips.height / opinions.length;
  opinions.forEach(([who, events], number) => {
    const top = view.strips.top + number * height;
    box(pen, "background", GUTTER, top, view.width, height - 3);
    for (const event of inSight(view, events)) {
      const [left, width] = edges(view, event);
      const low = event.kind === "contraction";
      box(pen, event.kind, left, top + (low ? 9 : 1), width, low ? 3 : 7, 0.8);
    }
    box(pen, "surface", 0, top, GUTTER, height);
    write(pen, who, GUTTER - 7, top + 7, { align: "right", room: GUTTER - 8 });
  });
}

export function drawScores(pen, view) {
  const [lane, found] = [view.scores, state.scores];
  box(pen, "score", GUTTER, lane.y(1), view.width, lane.y(0) - lane.y(1), 0.05);
  if (found?.threshold != null) {
    pen.beginPath();
    pen.moveTo(GUTTER, lane.y(found.threshold));
    pen.lineTo(view.width, lane.y(found.threshold));
    stroke(pen, "muted", 1, [2, 3]);
  }
  if (found?.scores) drawScoreLine(pen, view, found);
  else write(pen, found?.note ?? "Scoring…", GUTTER + 9, lane.y(0.5), { room: view.width - GUTTER - 20 });
  box(pen, "surface", 0, lane.top, GUTTER, lane.height);
  write(pen, "Score", GUTTER - 7, lane.y(0.5), { align: "right", weight: 600 });
}

/** The line breaks where there is no score. A score that would raise the alarm is red. */
function drawScoreLine(pen, view, { times_s: times, scores, threshold }) {
  const points = times.map((second, i) => scores[i] !== null && [view.x(second), view.scores.y(scores[i])]);
  pen.beginPath();
  points.forEach((point, i) => point && pen[points[i - 1] ? "lineTo" : "moveTo"](...point));
  stroke(pen, "score", 1.5);
  const room = (points.find(Boolean)?.[0] ?? view.width) - GUTTER - 40;
  if (!points[0] && room > 100) {
    write(pen, "No score yet: too little signal", GUTTER + 9, view.scores.y(0.75), { room });
  }
  points.forEach((point, i) => {
    if (!point) return;
    const [[x, y], ink] = [point, scores[i] > (threshold ?? 1) ? "pathological-ink" : "score"];
    pen.beginPath();
    pen.arc(x, y, 3, 0, 2 * Math.PI);
    pen.fillStyle = colour(ink);
    pen.fill();
    write(pen, scores[i].toFixed(2), x, y + (scores[i] < 0.55 ? -13 : 13), { ink, align: "center" });
  });
}
