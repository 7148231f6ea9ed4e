// Where the data comes from: the server, or the page itself when it is one file.

import { $ } from "./dom.js";
import { bytes } from "./signals.js";

const PATIENCE_MS = 15000; // for a save

export const offline = Boolean($("data-list"));

export const listing = () => (offline ? embedded("list") : get("list"));

/** One part of a recording: its trace, reading, scores, raters or marks. */
export async function part(key, name) {
  if (!offline) return get(`records/${key}/${name}`);
  const parts = await embedded(key);
  if (name in parts) return parts[name];
  throw new Error(parts.error);
}

export const get = async (path) => (await ask(path)).content;

/** Save marks. With `conflict`, nothing was saved, and the answer holds what is there instead. */
export async function putMarks(key, marks, revision) {
  const { status, content } = await ask(`records/${key}/marks`, {
    method: "PUT",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ marks, revision }),
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  return { ...content, conflict: status === 409 };
}

async function ask(path, options) {
  let response, content;
  try {
    response = await fetch(`api/${path}`, options);
    content = await response.json();
  } catch {
    throw new Error("The server does not answer. Start it again with the same command.");
  }
  if (!response.ok && response.status !== 409) throw new Error(content.error);
  return { status: response.status, content };
}

function embedded(name) {
  const packed = new Response(bytes($(`data-${name}`).textContent));
  return new Response(packed.body.pipeThrough(new DecompressionStream("gzip"))).json();
}
