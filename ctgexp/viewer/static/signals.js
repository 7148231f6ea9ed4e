// Unpacking the signals that payloads.py packs.

const STEPS = 20;
const MISSING = -32768;

export function bytes(base64) {
  const text = atob(base64);
  const result = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) result[i] = text.charCodeAt(i);
  return result;
}

/** Give `content` with these signals as { values, fs }, NaN where missing. */
export function unpacked(content, names, fs) {
  for (const name of names.filter((each) => content[each])) {
    const steps = new Int16Array(bytes(content[name]).buffer);
    const values = new Float32Array(steps.length);
    for (let i = 0; i < steps.length; i++) values[i] = steps[i] === MISSING ? NaN : steps[i] / STEPS;
    content[name] = { values, fs };
  }
  return content;
}

export const valueAt = (signal, second) => signal?.values[Math.round(second * signal.fs)] ?? NaN;
