// What the mouse, a finger or a pen does on the paper: pan, select, draw, move and stretch.

import { $ } from "./dom.js";
import { commitDraft, drafted, newEvent, shifted } from "./editing.js";
import { laneOf } from "./overlays.js";
import { glideBy, panTo } from "./panning.js";
import { paper } from "./paper.js";
import { onRecording } from "./readout.js";
import { state, update, watch } from "./state.js";

const STILL_PX = 4; // a press that moves less is a click
const FLING_MS = 90; // a drag that ends sooner after its last move glides on

let drag = null;

export function startGestures() {
  const chart = $("chart");
  watch("trace", () => (drag = null));
  chart.onpointerdown = (event) => {
    if (!state.trace || event.button !== 0 || drag) return;
    chart.setPointerCapture(event.pointerId);
    const at = place(event);
    drag = {
      at,
      grip: gripAt(at, event),
      id: event.pointerId,
      start: state.start,
      original: state.selected,
      last: at,
    };
    update({ cursor: at.second });
  };
  chart.onpointermove = (event) => {
    if (!state.trace || (drag && event.pointerId !== drag.id)) return;
    const at = place(event);
    if (drag && (drag.moved ||= Math.abs(at.x - drag.at.x) > STILL_PX)) follow(at);
    else chart.dataset.grip = gripAt(at, event);
    if (!drag?.moved || drag.grip !== "pan") update({ cursor: at.second });
  };
  chart.onpointerup = (event) => {
    if (event.pointerId !== drag?.id) return;
    if (!drag.moved) update({ selected: eventAt(drag.at), draft: null });
    else if (drag.grip !== "pan") commitDraft();
    else if (event.timeStamp - drag.last.time < FLING_MS) glideBy((-drag.speed * 150) / paper().perSecond);
    drag = null;
  };
  chart.onpointercancel = () => {
    drag = null;
    update({ draft: null });
  };
  chart.onpointerleave = ({ pointerType }) => pointerType === "mouse" && update({ cursor: null });
  chart.addEventListener("wheel", wheel, { passive: false });
}

function place({ clientX, clientY, timeStamp }) {
  const { left, top } = $("chart").getBoundingClientRect();
  return { x: clientX - left, y: clientY - top, second: paper().second(clientX - left), time: timeStamp };
}

/** What a drag from here does. Only a selected event can be dragged, so that panning moves none by mistake. */
function gripAt(at, { pointerType }) {
  const [view, { selected, sheet, tool }] = [paper(), state];
  if (selected && inLane(at, selected)) {
    const [left, right] = [selected.start_s, selected.end_s].map(view.x);
    const reach = pointerType === "touch" ? 18 : 7;
    const inward = Math.min(reach, (right - left) / 3);
    if (at.x >= left - reach && at.x <= left + inward) return "start_s";
    if (at.x <= right + reach && at.x >= right - inward) return "end_s";
    if (at.x > left && at.x < right) return "move";
  }
  return sheet && tool && at.y >= view.fhr.top && at.y <= view.uc.bottom ? "draw" : "pan";
}

function follow(at) {
  const { grip, original, last } = drag;
  const second = onRecording(at.second);
  if (grip === "pan") panTo(drag.start - (at.x - drag.at.x) / paper().perSecond);
  else if (grip === "move")
    update({ draft: { event: shifted(original, at.second - drag.at.second), replaces: original } });
  else if (grip === "draw")
    update({ draft: state.tool && drafted(newEvent(state.tool), onRecording(drag.at.second), second) });
  else
    update({
      draft: drafted(original, original[grip === "start_s" ? "end_s" : "start_s"], second, original),
    });
  Object.assign(drag, { last: at, speed: (at.x - last.x) / Math.max(8, at.time - last.time) });
}

function inLane({ y }, event) {
  const { top, bottom } = laneOf(paper(), event);
  return y >= top && y <= bottom;
}

/** The shortest of the rater's events at a place, so that one inside another can be reached. */
function eventAt(at) {
  const slack = 3 / paper().perSecond;
  const here = (event) =>
    inLane(at, event) && event.start_s - slack <= at.second && at.second <= event.end_s + slack;
  const length = (event) => event.end_s - event.start_s;
  return state.sheet?.marks.events.filter(here).sort((a, b) => length(a) - length(b))[0] ?? null;
}

function wheel(event) {
  if (event.ctrlKey || !state.trace) return; // that is the browser's zoom
  event.preventDefault();
  const amount = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY;
  glideBy((amount * (event.deltaMode ? 30 : 1)) / paper().perSecond);
  update({ cursor: null });
}
