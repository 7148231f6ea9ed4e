// The colours, and the strokes that the paper and the overview share.

const style = getComputedStyle(document.documentElement);
const known = {};

/** A colour of base.css, by the name of its variable. */
export const colour = (name) => (known[name] ??= style.getPropertyValue(`--${name}`).trim());

export function box(pen, name, x, y, width, height, alpha = 1) {
  pen.globalAlpha = alpha;
  pen.fillStyle = colour(name);
  pen.fillRect(x, y, width, height);
  pen.globalAlpha = 1;
}

/** Move a coordinate to the edge of a pixel of the screen, so that a thin line is sharp. */
export const sharp = (position) => Math.round(position * devicePixelRatio) / devicePixelRatio;

/** Write text, cut with an ellipsis beyond `room`. With `halo`, it stays legible over the grid. */
export function write(
  pen,
  text,
  x,
  y,
  { ink = "muted", align = "left", weight = 400, room = Infinity, halo } = {},
) {
  pen.font = `${weight} 11px ${colour("font")}`;
  pen.textAlign = align;
  pen.textBaseline = "middle";
  let width = pen.measureText(text).width;
  if (width > room) {
    const letters = Math.floor((text.length * room) / width) - 2;
    if (letters < 3) return 0;
    [text, width] = [`${text.slice(0, letters).trimEnd()}…`, room];
  }
  if (halo)
    box(pen, "paper", x - 3 - width * { left: 0, center: 0.5, right: 1 }[align], y - 7, width + 6, 14, 0.85);
  pen.fillStyle = colour(ink);
  pen.fillText(text, x, y);
  return width;
}

/**
 * Draw a signal between two seconds, with every gap left open.
 * Samples that share a pixel are drawn as their lowest and highest, so no spike or nadir is lost.
 */
export function curve(
  pen,
  { values, fs },
  view,
  lane,
  ink,
  { from = view.start, to = view.end, width = 1 } = {},
) {
  const together = Math.max(1, Math.floor(fs / view.perSecond / devicePixelRatio));
  const last = Math.min(values.length, Math.ceil(to * fs) + 1);
  const path = new Path2D();
  let down = false;
  const reach = (index) => {
    const x = view.x(index / fs);
    const y = lane.y(Math.min(lane.high, Math.max(lane.low, values[index])));
    if (!down) path.moveTo(x - 0.4, y); // so that a lone sample shows
    path.lineTo(x, y);
    down = true;
  };
  for (let i = Math.max(0, Math.floor(from * fs)); i < last;) {
    if (Number.isNaN(values[i])) {
      down = false;
      i++;
      continue;
    }
    // Groups are counted from the recording's start, or the line would shimmer as it pans.
    const end = Math.min(last, i - (i % together) + together);
    let [low, high] = [i, i];
    for (i++; i < end && !Number.isNaN(values[i]); i++) {
      if (values[i] < values[low]) low = i;
      if (values[i] > values[high]) high = i;
    }
    reach(Math.min(low, high));
    if (low !== high) reach(Math.max(low, high));
  }
  thicken(pen, path, ink, width);
}

/** Stroke a path as lines of one screen pixel, side by side. Without a GPU, a wider one takes ten times as long. */
function thicken(pen, path, ink, width) {
  const pixel = 1 / devicePixelRatio;
  const lines = Math.max(1, Math.round(width / pixel));
  Object.assign(pen, { strokeStyle: colour(ink), lineWidth: pixel });
  pen.setLineDash([]);
  const at = (x, y) => {
    pen.save();
    pen.translate((x - (lines - 1) / 2) * pixel, (y - (lines - 1) / 2) * pixel);
    pen.stroke(path);
    pen.restore();
  };
  for (let i = 0; i < lines; i++) {
    at(i, i);
    if (2 * i !== lines - 1) at(i, lines - 1 - i);
  }
}

export function stroke(pen, ink, width = 1, dashes = []) {
  Object.assign(pen, { strokeStyle: colour(ink), lineWidth: width, lineJoin: "bevel" });
  pen.setLineDash(dashes);
  pen.stroke();
}
