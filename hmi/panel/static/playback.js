// The panel over a recording, read-only. The page carries its recordings, and needs no server.

import "./parts.js";
import { byId, html, timeOfDay, when } from "./dom.js";
import { isListed } from "./logs.js";
import { Recording, countUpTo } from "./recording.js";
import { announce, on, state, takeState, takeStation } from "./state.js";

const TICK_MS = 50;
const GLIDE_MS = 1000;
const [slider, speed, chooser] = ["moment", "playback-speed", "recording"].map(byId);
let recording, index, atMs, timer;

async function unpacked() {
  const bytes = Uint8Array.from(atob(byId("recordings").textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function showFrame(wanted, timeMs = recording.times[wanted]) {
  slider.value = atMs = timeMs;
  const { now_ms, wall_ms, at_ms } = recording.frames[wanted];
  // A simulation may have run fast, so the two clocks need not keep step.
  const next = recording.frames[wanted + 1] ?? recording.frames[wanted];
  const share = (atMs - at_ms) / (next.at_ms - at_ms || 1);
  const nowMs = now_ms + atMs - at_ms;
  const plc = `${(nowMs / 1000).toFixed(2)} s`;
  byId("moment-text").textContent = wall_ms
    ? `${when({ wall_ms: wall_ms + share * (next.wall_ms - wall_ms) })} · PLC ${plc}`
    : plc;
  slider.ariaValueText = timeOfDay(atMs);
  if (wanted === index) return;
  index = wanted;
  const message = recording.messageAt(index, state.views);
  takeState({ ...message, scene: { ...message.scene, speed: +speed.value } }, "live");
}

const showTime = (timeMs) => showFrame(Math.max(countUpTo(recording.times, timeMs) - 1, 0), timeMs);

function play(playing) {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = playing ? "Pause" : "Play";
  Object.assign(state, { silent: !playing, glideMs: playing ? GLIDE_MS / speed.value : 0 });
  if (!playing) return index === null || announce("change", { subjects: [] });
  const endMs = recording.times.at(-1);
  if (atMs >= endMs) showFrame(0);
  let last = performance.now();
  timer = setInterval(() => {
    const now = performance.now();
    showTime(Math.min(atMs + (now - last) * speed.value, endMs));
    last = now;
    if (atMs >= endMs) play(false);
  }, TICK_MS);
}

// It stops at the events that the log lists, so the log's filter chooses what to step through.
function step(direction) {
  play(false);
  const { events, frames, times } = recording;
  const isBefore = ({ frame }) => frame < index || times[frame] < atMs;
  const found =
    direction > 0
      ? events.find((each) => each.frame > index && isListed(each))
      : events.findLast((each) => isBefore(each) && isListed(each));
  showFrame(found?.frame ?? (direction > 0 ? frames.length - 1 : 0));
}

function open(recorded) {
  index = null;
  play(false);
  recording = new Recording(recorded);
  state.why = (signal) => recording.why(signal, index ?? 0);
  takeStation(recording.station);
  announce("answer", null);
  Object.assign(byId("verdict"), { textContent: recording.verdict, className: recording.failed ? "failed" : "" });
  slider.min = recording.times[0];
  slider.max = recording.times.at(-1);
  showFrame(recording.opens_at);
}

document.body.classList.add("playback");
state.recorded = true;
byId("show-changes").checked = true;
const recordings = await unpacked();
chooser.replaceChildren(...recordings.map((each, value) => html("option", { value }, each.title)));
chooser.addEventListener("change", () => open(recordings[chooser.value]));
chooser.disabled = recordings.length < 2;
slider.addEventListener("input", () => {
  play(false);
  showTime(+slider.value);
});
speed.addEventListener("change", () => play(Boolean(timer)));
byId("play").addEventListener("click", () => play(!timer));
byId("step-back").addEventListener("click", () => step(-1));
byId("step-on").addEventListener("click", () => step(1));
on("seek", (frame) => {
  play(false);
  showFrame(frame);
});
addEventListener("keydown", ({ key, target }) => {
  if (target.matches("input:not([type=range], [type=checkbox])") || document.querySelector("dialog[open]")) return;
  if (key === "," || key === ".") step(key === "." ? 1 : -1);
});
open(recordings[0]);
