// The alarm list and the event log.

import { commandButton, send } from "./commands.js";
import { highlight, itemsOf, mark } from "./diagram.js";
import { button, byId, empty, html, refresh, row, sentence, table, when } from "./dom.js";
import { siteOf } from "./notices.js";
import { announce, dismiss, isLive, on, shownIncidents, state } from "./state.js";

const EVENTS_SHOWN = 200;
const SIGNS = {
  command: "›",
  refusal: "✕",
  alarm: "▲",
  record: "■",
  change: "·",
  incident: "✸",
  step: "»",
  failure: "✕",
};
let listedIncidents = "";

function located(text, subject) {
  const drawn = subject && itemsOf(...subject).length > 0;
  return drawn ? button(text, () => highlight([subject]), { class: "link", "data-for": subject.join(" ") }) : text;
}

function alarmRow(alarm) {
  const status = !alarm.active ? "○ ended" : alarm.acknowledged ? "△ seen" : "▲ new";
  const acknowledge =
    !alarm.acknowledged &&
    commandButton("Ack", ["acknowledge", alarm.id], { "aria-label": "Acknowledge", title: "Acknowledge" });
  const cells = [when(alarm), status, located(sentence(alarm.text), alarm.subject), acknowledge];
  return row(cells, { "data-status": status.slice(2) });
}

// The PLC knows nothing of these, so they are no alarms of its own, and only this browser dismisses them.
function incidentRow(incident) {
  const { key, kind, text } = incident;
  const said = located(`${sentence(kind.replaceAll("-", " "))}: ${text}`, siteOf(incident));
  const hide = !state.recorded && button("Hide", () => dismiss(key), { "data-for": key });
  return row([html("span", { class: "simulated" }, "Simulator"), "✸", said, hide], { "data-status": "incident" });
}

function showAlarms() {
  const incidents = shownIncidents();
  const alarms = isLive()
    ? [...state.alarms].sort((a, b) => a.acknowledged - b.acknowledged || b.since_ms - a.since_ms)
    : [];
  const unseen = alarms.filter((alarm) => !alarm.acknowledged).length;
  refresh(
    byId("alarms"),
    alarms.length + incidents.length
      ? table(null, [...incidents.map(incidentRow), ...alarms.map(alarmRow)])
      : empty(isLive() ? "No alarms." : "Not known."),
  );
  Object.assign(byId("incident-count"), {
    hidden: !incidents.length,
    textContent: `✸ ${incidents.length} ${incidents.length > 1 ? "incidents" : "incident"}`,
  });
  byId("acknowledge-all").disabled = !unseen;
  Object.assign(byId("alarm-count"), {
    hidden: !alarms.length,
    className: unseen ? "unseen" : "",
    textContent: `▲ ${alarms.length} ${alarms.length > 1 ? "alarms" : "alarm"}${unseen ? `, ${unseen} new` : ""}`,
  });
  mark(
    "alarmed",
    alarms.filter((alarm) => alarm.active).flatMap((alarm) => itemsOf(...alarm.subject)),
  );
}

const plain = (text) => text.toLowerCase().replaceAll("->", "→");

export const isListed = (event) =>
  (byId("show-changes").checked || event.kind !== "change") &&
  plain(`${event.text} ${event.user ?? ""}`).includes(plain(byId("event-filter").value));

const seekButton = (event) =>
  button(when(event), () => announce("seek", event.frame), {
    class: "link",
    "data-for": event.frame,
    title: "Go to this moment",
  });

function showEvents() {
  const cells = (event) => [
    state.recorded ? seekButton(event) : when(event),
    html("span", { title: event.kind }, SIGNS[event.kind]),
    event.text,
    event.user,
  ];
  const rows = state.events
    .filter(isListed)
    .slice(-EVENTS_SHOWN)
    .reverse()
    .map((event) => row(cells(event), { class: event.kind, title: event.text }));
  refresh(byId("events"), rows.length ? table(null, rows) : empty("Nothing yet."));
}

byId("acknowledge-all").addEventListener("click", () => send("acknowledge", "all"));
for (const id of ["event-filter", "show-changes"]) byId(id).addEventListener("input", showEvents);
on("station", showEvents);
on("change", ({ alarms, events }) => {
  const incidents = shownIncidents()
    .map((each) => each.key)
    .join();
  if (alarms || incidents !== listedIncidents) showAlarms();
  listedIncidents = incidents;
  if (events) showEvents();
});
