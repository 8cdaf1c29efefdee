// The bar of the simulation: the timetable's clock, the speed of time, and the next trains.

import { commandButton } from "./commands.js";
import { byId, html, refresh, timeOfDay } from "./dom.js";
import { on, sceneNow, state } from "./state.js";

const SPEEDS = [1, 2, 5, 10, 30];
const SAYS_PAUSED = "Paused: the trains stand, and the PLC's timers do not run.";

function speedControls(speed, resumeSpeed) {
  const speeds = [...new Set([...SPEEDS, resumeSpeed])].sort((a, b) => a - b);
  const buttons = speeds.map((each) =>
    commandButton(`×${each}`, ["speed", `${each}`], { "aria-pressed": `${each === speed}` }),
  );
  return [
    commandButton(speed ? "Pause" : "Resume", ["speed", speed ? "0" : `${resumeSpeed}`], {
      id: "pause",
      class: !speed && "primary",
    }),
    html("span", { class: "joined", role: "group", "aria-label": "Speed of simulated time" }, buttons),
  ];
}

function move({ train, time_ms, from, to }) {
  const path = from ? `${from} → ${to}` : `→ ${to}`;
  return html("span", { class: "move" }, `${timeOfDay(time_ms).slice(0, 5)} `, html("strong", {}, train), ` ${path}`);
}

function show() {
  const { speed, resume_speed = 1, timetable } = sceneNow();
  byId("timetable").hidden = !state.station.commands.field.length;
  refresh(
    byId("timetable"),
    html("span", { class: "simulated" }, "Simulator"),
    timetable && html("span", { id: "day-clock", title: "The timetable's clock" }, timeOfDay(timetable.time_ms)),
    speed != null && speedControls(speed, resume_speed),
    speed === 0 && html("span", { class: "wrong" }, SAYS_PAUSED),
    timetable?.next.length > 0 &&
      html("span", { id: "next" }, html("span", { class: "hint" }, "Next"), timetable.next.map(move)),
  );
}

on("station", show);
on("change", ({ scene }) => scene && show());
