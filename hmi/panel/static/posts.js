// The telephone posts: their lamps, their sirens and the queue of requests.

import { commandButton, verbNamed } from "./commands.js";
import { describe } from "./describe.js";
import { itemOf } from "./diagram.js";
import { bar, button, controls, html, title } from "./dom.js";
import { namesOf, on, viewOf } from "./state.js";
import { tablesOf } from "./tables.js";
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

export function postsSheet() {
  const messages = verbNamed("siren").parameters.find((each) => each.choices.length).choices;
  const sirens = [...messages]
    .sort(alarmLast)
    .map((each) => commandButton(title(each), ["siren", current(), each], { class: each === "alarm" && "danger" }));
  return [
    bar(controls(namesOf("post").map(postButton))),
    bar(controls(html("span", { class: "hint" }, `Siren at post ${current()}`), sirens)),
    tablesOf("requests"),
  ];
}

on("chosen", (item) => item?.kind === "post" && (lastChosen = item.name));
