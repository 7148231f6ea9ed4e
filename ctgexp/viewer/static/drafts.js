// Changes that the server has not confirmed, kept in the browser so that they outlive the tab.

import { ifAllowed } from "./dom.js";
import { state } from "./state.js";

const FORMAT = 1;
const tab = Math.random().toString(36).slice(2); // so that two tabs keep their drafts apart

const prefix = () => `ctgexp:${FORMAT}:${state.session.marks_id}:`;

export function keepDraft({ key, marks, revision, sent }) {
  ifAllowed(() =>
    localStorage.setItem(`${prefix()}${key}:${tab}`, JSON.stringify({ key, marks, revision, sent })),
  );
}

export function dropDraft({ key }) {
  ifAllowed(() => localStorage.removeItem(`${prefix()}${key}:${tab}`));
}

/** Take over what earlier tabs left for these recordings: one draft each, and a second at the next load. */
export function takeDrafts(keys) {
  const taken = new Map();
  for (const name of ifAllowed(() => Object.keys(localStorage)) ?? []) {
    const draft = name.startsWith(prefix()) && ifAllowed(() => JSON.parse(localStorage.getItem(name)));
    if (!draft || !keys.has(draft.key) || taken.has(draft.key)) continue;
    taken.set(draft.key, draft);
    keepDraft(draft);
    localStorage.removeItem(name);
  }
  return [...taken.values()];
}
