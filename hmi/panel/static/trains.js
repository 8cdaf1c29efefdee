// The simulator's trains, at their true length. They run beside the rails, which show only what the PLC knows.

import { itemOf, viewport } from "./diagram.js";
import { byId, svg } from "./dom.js";
import { hiddenBy } from "./legible.js";
import { on, sceneNow, state } from "./state.js";

const ASIDE = 6.5;
const FRAME_MS = 60;
const TAG_HEIGHT = 15;
const drawn = new Map();
// They have an image of their own, so that the browser need not paint the whole diagram as they move.
const layer = byId("trains");
let timer = null;

const distance = (from, to) => Math.hypot(to[0] - from[0], to[1] - from[1]);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const metres = (path) => path.reduce((sum, step) => sum + step[3], 0);

// The straight stretches of one step, in the order in which they are run.
function stretchesOf([element, enter, leave]) {
  const item = itemOf("track", element);
  const pieces = item.lines ?? [[item.legs[enter], item.xy, item.legs[leave]]];
  const pairs = pieces.flatMap((line) => line.slice(1).map((to, index) => [line[index], to]));
  return item.lines && enter === "b" ? pairs.map((pair) => pair.reverse()).reverse() : pairs;
}

// The stretches between two distances along a path. Each element is drawn to a scale of its own.
function covered(path, fromM, toM) {
  const found = [];
  let startM = 0;
  for (const step of path) {
    const stretches = stretchesOf(step).filter((pair) => distance(...pair) > 0);
    const perUnit = step[3] / stretches.reduce((sum, pair) => sum + distance(...pair), 0);
    for (const [from, to] of stretches) {
      const lengthM = distance(from, to) * perUnit;
      const [near, far] = [fromM, toM].map((each) => clamp((each - startM) / lengthM, 0, 1));
      const at = (share) => from.map((value, axis) => value + share * (to[axis] - value));
      if (far > near) found.push([at(near), at(far)]);
      startM += lengthM;
    }
  }
  return found;
}

// Moved to the upper side of the rails, and joined where they follow on.
function outline(stretches) {
  const parts = stretches.map(([from, to], index) => {
    const scale = (to[0] < from[0] ? -ASIDE : ASIDE) / distance(from, to);
    const aside = ([x, y]) =>
      `${(x + (to[1] - from[1]) * scale).toFixed(1)} ${(y - (to[0] - from[0]) * scale).toFixed(1)}`;
    return `${index && distance(stretches[index - 1][1], from) < 13 ? "L" : "M"}${aside(from)}L${aside(to)}`;
  });
  return parts.join("");
}

const headOf = (train, now) =>
  train.fromM + (train.toM - train.fromM) * (train.glideMs ? clamp((now - train.since) / train.glideMs, 0, 1) : 1);

function draw(name, train, now) {
  const headM = headOf(train, now);
  const stretches = covered(train.path, headM - train.lengthM, headM);
  train.node.classList.toggle("outside", !stretches.length);
  if (!stretches.length) return;
  const [body, plate, text] = [train.node.firstChild, ...train.node.lastChild.children];
  body.setAttribute("d", outline(stretches));
  const head = stretches.at(-1);
  const label = head[1][0] >= head[0][0] ? `${name} ▸` : `◂ ${name}`;
  const width = 7.2 * label.length + 4;
  if (text.textContent !== label) {
    text.textContent = label;
    plate.setAttribute("x", -width / 2);
    plate.setAttribute("width", width);
  }
  const [x, y] = placeOfTag(train, stretches, width * viewport.textScale);
  train.node.lastChild.setAttribute("transform", `translate(${x} ${y}) scale(${viewport.textScale})`);
}

// Behind the train, ahead of it or over it: wherever it hides least of what the PLC shows. It changes place reluctantly.
function placeOfTag(train, stretches, width) {
  const [left, , across] = state.station.drawing.box;
  const height = TAG_HEIGHT * viewport.textScale;
  const beyond = ([from, to], gap) => [to[0] + Math.sign(to[0] - from[0]) * (width / 2 + gap), to[1] - 1];
  const [backward, forward] = [stretches[0].toReversed(), stretches.at(-1)];
  const over = [(backward[1][0] + forward[1][0]) / 2, Math.min(backward[1][1], forward[1][1]) - ASIDE - height / 2 - 3];
  const places = [beyond(backward, 2), beyond(forward, 2), over, beyond(backward, 40), beyond(forward, 40)];
  const costs = places.map(([x, y], index) => {
    const box = [x - width / 2, y - height / 2, x + width / 2, y + height / 2];
    const hidden = box[0] < left || box[2] > left + across ? Infinity : hiddenBy(box) / (width * height);
    const meets = ({ tag }) => tag && Math.abs(tag.x - x) < (tag.width + width) / 2 && Math.abs(tag.y - y) < height;
    const others = [...drawn.values()].filter((other) => other !== train && meets(other));
    return hidden + others.length + 0.08 * index - (index === train.place ? 0.3 : 0);
  });
  train.place = costs.indexOf(Math.min(...costs));
  const [x, y] = places[train.place];
  train.tag = { x, y, width };
  return [x, y];
}

// How much of the trains' names a box would hide.
export function tagsUnder([left, top, right, bottom]) {
  const half = (TAG_HEIGHT * viewport.textScale) / 2;
  const shared = (low, high, middle, reach) =>
    clamp(high, middle - reach, middle + reach) - clamp(low, middle - reach, middle + reach);
  const tags = [...drawn.values()].flatMap(({ tag }) => tag ?? []);
  const hidden = tags.map(({ x, y, width }) => shared(left, right, x, width / 2) * shared(top, bottom, y, half));
  return hidden.reduce((sum, each) => sum + each, 0);
}

function glide() {
  const now = performance.now();
  const moving = [...drawn].filter(([, train]) => train.gliding);
  for (const [name, train] of moving) {
    draw(name, train, now);
    train.gliding = now < train.since + train.glideMs;
  }
  timer = moving.length ? setTimeout(() => requestAnimationFrame(glide), FRAME_MS) : null;
}

// It glides from where it is drawn to where it was last reported, and so never runs ahead of the simulator.
function moveTo(train, { path, head_m, length_m }, glideMs) {
  const now = performance.now();
  const joins = train.path.findIndex((step) => step.join() === path[0].join());
  const behind = train.path.slice(0, Math.max(joins, 0));
  let [fromM, toM] = [headOf(train, now), metres(behind) + head_m];
  if (joins < 0 || !glideMs || toM < fromM) fromM = toM;
  while (behind.length && behind[0][3] < fromM - length_m) {
    const [, , , leftM] = behind.shift();
    [fromM, toM] = [fromM - leftM, toM - leftM];
  }
  Object.assign(train, {
    path: [...behind, ...path],
    fromM,
    toM,
    lengthM: length_m,
    since: now,
    glideMs,
    gliding: true,
  });
}

function add(name) {
  const plate = svg("rect", { y: -TAG_HEIGHT / 2, height: TAG_HEIGHT, rx: 2 });
  const node = svg(
    "g",
    { "data-train": name },
    svg("path", { class: "body" }),
    svg("g", {}, plate, svg("text", { y: 4.2 })),
  );
  layer.append(node);
  return drawn.set(name, { node, path: [], fromM: 0, toM: 0 }).get(name);
}

function showTrains() {
  const { bodies = {}, trains } = sceneNow();
  for (const [name, { node }] of drawn) {
    if (Object.hasOwn(bodies, name)) continue;
    node.remove();
    drawn.delete(name);
  }
  const glideMs = matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : state.glideMs;
  for (const [name, body] of Object.entries(bodies)) {
    const [train, report] = [drawn.get(name) ?? add(name), JSON.stringify(body)];
    train.node.dataset.state = trains[name].state;
    if (report === train.report) continue;
    train.report = report;
    moveTo(train, body, glideMs);
    draw(name, train, performance.now());
  }
  if (!timer) glide();
}

on("station", () => {
  drawn.clear();
  layer.replaceChildren();
});
on("moved", () => layer.setAttribute("viewBox", viewport.image.getAttribute("viewBox")));
on("change", ({ scene }) => scene && showTrains());
on("zoom", () => drawn.forEach((train, name) => draw(name, train, performance.now())));
