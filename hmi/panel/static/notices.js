// What is laid over the diagram: a post's request beside it, and a mark where the simulator's monitor saw an incident.

import { itemOf, layerOf, viewport } from "./diagram.js";
import { byId, html, refresh, svg } from "./dom.js";
import { hiddenBy } from "./legible.js";
import { requests, routeButtons, whyNoRoute } from "./requests.js";
import { on, shownIncidents, state } from "./state.js";
import { tagsUnder } from "./trains.js";

const STAR = "M0-12L3-5L10.5-7L6-1L12 4L4.5 4.5L4 12L-1 6L-7.5 10.5L-6 3L-12-1.5L-5-3.5L-7-10.5L-1.5-6z";

export const incidentMark = () => svg("path", { class: "incident", d: STAR });

function bubble(post, asked) {
  const { clientWidth, clientHeight } = byId("diagram");
  const [x, y] = viewport.pixelOf(post.at);
  if (x < 0 || y < 0 || x > clientWidth || y > clientHeight) return null;
  const node = html(
    "div",
    { class: "bubble" },
    asked.map((each) => html("div", {}, each.words, routeButtons(each), whyNoRoute(each))),
  );
  // At whichever corner of the post it fits and hides least. Its size is estimated, since it is not yet on the page.
  const reasons = asked.map((each) => each.whyNone).filter(Boolean);
  const width = Math.max(
    ...asked.map(({ words, signals }) => 6.5 * words.length + 110 * signals.length + 20),
    ...reasons.map((words) => 6.5 * words.length + 20),
  );
  const height = 22 * (asked.length + reasons.length) + 8;
  const corners = [11, 34].flatMap((gap) =>
    [y + gap, y - gap - height].flatMap((top) => [x - 16, x + 16 - width].map((left) => [left, top])),
  );
  const hides = ([left, top]) => {
    const fits = left >= 0 && top >= 0 && left + width <= clientWidth && top + height <= clientHeight;
    return fits
      ? hiddenBy([...viewport.placeOf([left, top]), ...viewport.placeOf([left + width, top + height])])
      : Infinity;
  };
  const [left, top] = corners.reduce((best, each) => (hides(each) < hides(best) ? each : best));
  const across = left < x - 16 ? { right: `${Math.round(clientWidth - x - 16)}px` } : { left: `${Math.round(left)}px` };
  Object.assign(node.style, across, { top: `${Math.round(top)}px` });
  return node;
}

function showRequests() {
  const all = requests().filter((each) => each.post);
  const posts = [...new Set(all.map((each) => each.post))];
  refresh(
    byId("bubbles"),
    posts.map((post) =>
      bubble(
        post,
        all.filter((each) => each.post === post),
      ),
    ),
  );
}

// An incident is recorded with its track. The signal that was passed there is named only in its words.
export function siteOf({ text, element }) {
  const isPassed = ({ name, track }) => track === element && text.endsWith(` passed signal ${name} at stop`);
  const signal = state.station.drawing.signals.find(isPassed);
  return signal ? ["signal", signal.name] : ["track", element];
}

// The star points at its site from wherever it and its words hide least.
function markOf(item, incidents) {
  const words = [...new Set(incidents.map(({ kind }) => kind.replaceAll("-", " ")))].join(", ");
  const [[x, y], scale, width] = [item.xy ?? item.at, viewport.textScale, 7 * words.length];
  // Signals often stand in a column, where a star above or below one would cover the next.
  const aside = item.kind === "signal" ? 30 : 0;
  const hides = ([side, down]) => {
    const [near, far] = [-12, width + 14].map((across) => x + side * (aside + across) * scale);
    const box = [Math.min(near, far), y + (down - 12) * scale, Math.max(near, far), y + (down + 12) * scale];
    return hiddenBy(box) + tagsUnder(box);
  };
  const places = [-20, 20, -38, 38, -58, 58].flatMap((down) => [1, -1].map((side) => [side, down]));
  const [side, down] = places.reduce((best, each) => (hides(each) < hides(best) ? each : best));
  return svg(
    "g",
    { transform: `translate(${x} ${y}) scale(${scale})`, "data-incident": item.name },
    svg("path", { class: "leader", d: `M0 ${aside ? 0 : Math.sign(down) * 6}L${side * aside} ${down}` }),
    svg(
      "g",
      { transform: `translate(${side * aside} ${down})` },
      incidentMark(),
      svg("text", { x: side * (14 + width / 2), y: 4.2 }, words),
    ),
  );
}

function showIncidents() {
  const incidents = shownIncidents();
  const places = [...new Set(incidents.map((each) => itemOf(...siteOf(each))))].filter(Boolean);
  refresh(
    layerOf("incidents"),
    places.map((item) =>
      markOf(
        item,
        incidents.filter((each) => itemOf(...siteOf(each)) === item),
      ),
    ),
  );
}

function show() {
  showRequests();
  showIncidents();
}

on("change", show);
on("moved", () => state.station && show());
