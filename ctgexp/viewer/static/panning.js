// Moving along the paper.

import { paper } from "./paper.js";
import { state, update, watch } from "./state.js";

const EASING_MS = 70; // in which the way that is left shrinks to 1/e
const SLACK = 0.03; // of the paper's width, shown after the recording's end
const calm = matchMedia("(prefers-reduced-motion: reduce)");

let goal = null;
let gliding = false;

watch("trace", () => (goal = null));

function within(start) {
  const last = (state.trace?.seconds ?? 0) - paper().span * (1 - SLACK);
  return Math.max(0, Math.min(start, last));
}

export function panTo(start) {
  goal = null;
  update({ start: within(start) });
}

export function glideTo(start) {
  if (calm.matches) return panTo(start);
  goal = within(start);
  if (gliding) return;
  gliding = true;
  let before = performance.now();
  requestAnimationFrame(function step(now) {
    if (goal !== null && Math.abs(goal - state.start) * paper().perSecond < 0.5) panTo(goal);
    gliding = goal !== null;
    if (!gliding) return;
    update({ start: goal + (state.start - goal) * Math.exp(Math.min(0, before - now) / EASING_MS) });
    before = now;
    requestAnimationFrame(step);
  });
}

export const glideBy = (seconds) => glideTo((goal ?? state.start) + seconds);

/** Bring a second into sight, if it is not. */
export function reveal(second) {
  const [start, { span }] = [goal ?? state.start, paper()];
  if (second < start + span * SLACK || second > start + span * (1 - SLACK)) glideTo(second - span / 2);
}

/** Change the speed or the scale, and keep the middle of the paper where it is, or its start. */
export function changePaper(changes) {
  const [atStart, middle] = [state.start === 0, state.start + paper().span / 2];
  update(changes);
  panTo(atStart ? 0 : middle - paper().span / 2);
}
