// The choice of paper and layers. The paper is remembered in a cookie, which, unlike storage, outlives the port.

import { $, choices, ifAllowed } from "./dom.js";
import { LAYERS, isOn, toggleLayer } from "./layers.js";
import { changePaper } from "./panning.js";
import { SCALES } from "./paper.js";
import { state, update, watch } from "./state.js";
import { capital } from "./words.js";

const YEAR_S = 31536000;

export function startToolbar() {
  const speeds = [1, 2, 3].map((speed) => [
    speed,
    `${speed}${speed === 3 ? " cm/min" : ""}`,
    `${speed} cm a minute (${speed})`,
  ]);
  const scales = Object.entries(SCALES).map(([name, { low, high, perCm }]) => {
    return [name, capital(name), `${low}–${high} bpm, at ${perCm} bpm a centimetre (Z)`];
  });
  const layers = Object.entries(LAYERS).map(([name, [label, key]]) => [name, label, `Shift+${key}`]);
  const showSpeed = choices($("speed"), speeds, (speed) => changePaper({ speed }));
  const showScale = choices($("scale"), scales, (scale) => changePaper({ scale }));
  const showLayers = choices($("layers"), layers, toggleLayer);
  const drawLayers = () => {
    showLayers(isOn);
    for (const button of $("layers").children) button.hidden = !LAYERS[button.dataset.value][2]();
  };
  watch("hidden", drawLayers);
  watch("trace raters", () => state.trace && drawLayers());
  watch("speed scale", () => {
    showSpeed((speed) => speed === state.speed);
    showScale((scale) => scale === state.scale);
    ifAllowed(
      () =>
        (document.cookie = `ctgexp_paper=${state.speed}-${state.scale};path=/;max-age=${YEAR_S};samesite=strict`),
    );
  });
  const [, speed = 1, scale = state.scale] =
    ifAllowed(() => document.cookie.match(/ctgexp_paper=([123])-(european|american)/)) ?? [];
  update({ speed: Number(speed), scale });
  drawLayers();
}
