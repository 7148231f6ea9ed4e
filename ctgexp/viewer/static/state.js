// What the page shows. Modules change it with `update`, and follow it with `watch`.

export const state = {
  session: null, // the server's listing
  rows: [],
  shown: [], // the rows that pass the search and the filter, in order
  row: null, // the open one
  trace: null,
  reading: null,
  scores: null,
  raters: null,
  message: "Loading…", // stands in place of the trace
  speed: 1, // cm a minute
  scale: "european",
  hidden: new Set(), // layers
  start: 0, // the second at the paper's left edge
  cursor: null, // a second
  progress: {}, // a rater's grades, by key
  sheet: null, // the rater's marks of the open recording
  tool: null, // the kind of event that a drag draws
  selected: null, // an event of the sheet
  draft: null, // { event, replaces }, while it is drawn or dragged
};

const watchers = [];

export function watch(names, react) {
  watchers.push([names.split(" "), react]);
}

export function update(changes) {
  Object.assign(state, changes);
  for (const [names, react] of watchers) if (names.some((name) => name in changes)) react();
}

/** Tell the watchers of something that was changed in place. */
export function touch(name) {
  update({ [name]: state[name] });
}
