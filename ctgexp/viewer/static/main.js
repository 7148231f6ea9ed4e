// Starts the page.

import { listing } from "./api.js";
import { startChart } from "./chart.js";
import { startDetails } from "./details.js";
import { $ } from "./dom.js";
import { startGestures } from "./gestures.js";
import { startHeader } from "./header.js";
import { startKeys } from "./keys.js";
import { startList, survey } from "./list.js";
import { startMarking, whereLeftOff } from "./marking.js";
import { startOverview } from "./overview.js";
import { startReadout } from "./readout.js";
import { open } from "./records.js";
import { startSaving } from "./saving.js";
import { startSheets } from "./sheets.js";
import { state, update } from "./state.js";
import { startToolbar } from "./toolbar.js";

async function start() {
  const session = await listing();
  update({ session, rows: session.rows.map((row, position) => ({ ...row, position })) });
  $("warning").textContent = session.warning ?? "";
  $("warning").hidden = !session.warning;
  for (const begin of [startList, startHeader, startToolbar, startChart, startOverview]) begin();
  for (const begin of [startReadout, startGestures, startDetails, startKeys]) begin();
  if (session.rater) {
    startMarking();
    startSaving();
    await startSheets();
  }
  const linked = () => state.rows.find(({ key }) => `#${key}` === location.hash);
  addEventListener("hashchange", () => linked() && open(linked()));
  await open(linked() ?? ((session.rater && whereLeftOff()) || state.rows[0]));
  await survey();
}

start().catch((error) => ($("message").textContent = error.message));
