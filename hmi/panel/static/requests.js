// What each post asks for, in words, and the one click that gives it.

import { send, verbNamed } from "./commands.js";
import { itemOf } from "./diagram.js";
import { button, html } from "./dom.js";
import { sceneNow, state, viewOf } from "./state.js";

const MOST_OFFERED = 3;

const hasRoutes = (signal) => Object.hasOwn(state.station.destinations, signal);
const leadsTo = (signal, track) => hasRoutes(signal) && Object.hasOwn(state.station.destinations[signal], track);

// Where the shunter has not said where he stands: signals with vehicles in front of them, nearest to the post first.
function likelySignals(track, post) {
  const away = ({ at }) => (post ? Math.hypot(at[0] - post.at[0], at[1] - post.at[1]) : 0);
  return Object.keys(state.station.destinations)
    .filter((name) => leadsTo(name, track))
    .map((name) => itemOf("signal", name))
    .filter((signal) => viewOf("section", itemOf("track", signal.track).section)?.occupied)
    .sort((a, b) => away(a) - away(b))
    .slice(0, MOST_OFFERED)
    .map((signal) => signal.name);
}

// The PLC cannot hear a loudspeaker. Until the track is noted, the words are those of the simulated shunter.
function worded(request, waiting) {
  const { origin, by, track: noted } = request;
  const post = by !== "platform" && itemOf("post", origin);
  const isNoted = ({ track }) => waiting.some((each) => each.origin === origin && each.track === track);
  const voices = (sceneNow().requests ?? []).filter((each) => post && each.post === origin);
  const voice = noted
    ? voices.find((each) => each.track === noted)
    : (voices.findLast((each) => !isNoted(each)) ?? voices.at(-1));
  const track = noted || voice?.track;
  const who = `${post ? "Post" : "Platform"} ${origin}`;
  const from = voice?.signal ? ` at ${voice.signal}` : "";
  const asks = voice
    ? `${who}: “${voice.train}${from} asks for ${track}”`
    : `${who} ${track ? `asks for ${track}` : "is calling"}`;
  // A shunter faces a path to his track, but its route may end beyond it. The PLC finds that route, or says why not.
  const signals = voice ? [voice.signal].filter(hasRoutes) : likelySignals(track, post);
  const cause = voice ? "he is not at a signal that you work" : "no vehicle is at a signal whose route ends there";
  const whyNone = track && !signals.length ? `No route is offered: ${cause}.` : "";
  return { ...request, post, wanted: track, signals, whyNone, words: by === "whistle" ? `${asks}, by whistle` : asks };
}

export function requests() {
  const waiting = viewOf("requests", "queue")?.waiting ?? [];
  return waiting.map((request) => worded(request, waiting));
}

// The track is noted first, so that the route serves the request and the journal shows both.
async function serve({ origin, track, wanted }, signal) {
  if (track || (await send("request", origin, wanted)).outcome === "done") await send("route", signal, wanted);
}

export const whyNoRoute = ({ whyNone }) => whyNone !== "" && html("div", { class: "hint" }, whyNone);

export const routeButtons = (request) =>
  (verbNamed("route") ? request.signals : []).map((signal) =>
    button(`Set ${signal} → ${request.wanted}`, () => serve(request, signal), {
      class: "primary",
      "data-for": JSON.stringify([request.origin, request.track]),
    }),
  );
