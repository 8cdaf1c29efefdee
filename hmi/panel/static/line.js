// The open line: stretches and their line clears, repeaters, protecting discs and registers.

import { commandButton } from "./commands.js";
import { itemOf } from "./diagram.js";
import { button, controls, empty, html, row, table, title } from "./dom.js";
import { commandMenu, formButton } from "./forms.js";
import { viewOf, viewsOf } from "./state.js";
import { select } from "./working.js";

const SIGNS = { stop: "■", caution: "▸", clear: "▸▸", dark: "○" };

const signalLink = (name, text, css) => button(text, () => select(itemOf("signal", name)), { class: `link ${css}` });

function lineClearRow({ train, origin, destination, state }) {
  const about = [origin, destination, train];
  const buttons = {
    asked: [
      commandButton("Give", ["give-line", ...about]),
      formButton("Refuse", "refuse-line", { origin, destination, train }),
    ],
    given: [commandButton("Cancel", ["cancel-line", ...about])],
    running: [commandButton("Arrived", ["arrived", destination, train])],
  };
  const doing = { asked: "asks for line clear", given: "has line clear", running: "is on the line" }[state];
  return row([html("strong", {}, train), `${origin} → ${destination}`, doing, controls(buttons[state])]);
}

function stretchRow([name, { working, block, power }]) {
  const blocked = block !== "none";
  const unusual = (text, isUnusual) => html("span", { class: isUnusual && "wrong" }, text);
  return row([
    name,
    unusual(
      ["double", "single"].includes(working) ? `${working} line` : `single-line working: ${working}`,
      blocked && working !== "double",
    ),
    unusual(blocked ? `block ${block}${power ? "" : ", no power"}` : "no block", block === "out" || !power),
    controls(blocked && commandMenu("stretch", name)),
  ]);
}

export const lineClears = () => viewsOf("stretch").flatMap(([, view]) => view.trains);

export const lineSheet = () => [
  table(null, lineClears().map(lineClearRow)),
  table(null, viewsOf("stretch").map(stretchRow)),
];

export function repeatersSheet() {
  const lamp = ([signal, aspect]) => signalLink(signal, `${SIGNS[aspect]} ${signal} ${aspect}`, `repeats-${aspect}`);
  const rows = viewsOf("repeaters").map(([box, { signals }]) =>
    row([box, html("span", { class: "lamps" }, Object.entries(signals).map(lamp))]),
  );
  return table(null, rows);
}

export function placesSheet() {
  const disc = ([name, note]) =>
    signalLink(name, [name, viewOf("signal", name)?.aspect, note && `(${note})`].filter(Boolean).join(" "), "");
  const rows = viewsOf("place").map(([name, { regime, discs }]) =>
    row([name, regime, html("span", { class: "lamps" }, Object.entries(discs).map(disc))]),
  );
  return table(["Place", "Regime", "Discs"], rows);
}

export const registersSheet = () =>
  viewsOf("register").map(([name, { latest }]) =>
    latest.length ? table([title(name)], latest.map((text) => row([text])).reverse()) : empty(`${title(name)}: none`),
  );
