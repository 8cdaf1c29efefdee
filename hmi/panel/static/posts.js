// The telephone posts: their lamps, their sirens and the queue of requests.

import { commandButton, verbNamed } from "./commands.js";
import { describe } from "./describe.js";
import { itemOf } from "./diagram.js";
import { bar, button, controls, empty, html, row, table, title } from "./dom.js";
import { formButton } from "./forms.js";
import { requests, routeButtons, whyNoRoute } from "./requests.js";
import { namesOf, on, viewOf } from "./state.js";
import { moment } from "./tables.js";
import { select } from "./working.js";

let lastChosen = null;
const current = () => (namesOf("post").includes(lastChosen) ? lastChosen : namesOf("post")[0]);
const alarmLast = (one, other) => (one === "alarm") - (other === "alarm");

function postButton(name) {
  const { talking, calling, telephone, siren } = viewOf("post", name) ?? {};
  const lamp = html("span", { class: talking && "lit-red" }, talking ? "● " : "○ ");
  const notes = [calling && "calling", !telephone && "line out", siren && `♪ ${siren}`].filter(Boolean);
  const attributes = {
    title: describe(itemOf("post", name)),
    "aria-pressed": `${name === current()}`,
    class: notes.length > 0 && "wrong",
  };
  return button([lamp, [`Post ${name}`, ...notes].join(" · ")], () => select(itemOf("post", name)), attributes);
}

function requestRow(request) {
  const { number, origin, track, post, words, understood, since_ms } = request;
  const actions = [
    routeButtons(request),
    !track && post && formButton("Note track", "request", { post: origin }),
    track && formButton("Route", "route", { track }),
    commandButton("Drop", ["drop-request", `${number}`]),
  ];
  const said = html("div", {}, understood ? `${words}, understood` : words, whyNoRoute(request));
  return row([`${number}`, said, moment(since_ms), controls(actions)]);
}

export function postsSheet() {
  const messages = verbNamed("siren")?.parameters.find((each) => each.choices.length).choices ?? [];
  const sirens = [...messages]
    .sort(alarmLast)
    .map((each) => commandButton(title(each), ["siren", current(), each], { class: each === "alarm" && "danger" }));
  const waiting = requests();
  return [
    waiting.length > 0 && table(null, waiting.map(requestRow)),
    bar(controls(namesOf("post").map(postButton))),
    messages.length > 0 && bar(controls(html("span", { class: "hint" }, `Siren at post ${current()}`), sirens)),
    !waiting.length && empty("Waiting: none"),
  ];
}

on("chosen", (item) => item?.kind === "post" && (lastChosen = item.name));
