// The feed of state from the server, and the login that commands go under.

import { announce, isLive, setLink, state, takeState, takeStation } from "./state.js";

const SILENCE_MS = 1500;
const GIVE_UP_MS = 10000;
const RETRY_MS = 1000;
const ANSWER_MS = 20000;
const DRIFT_MS = 0.1; // Allowed between the two clocks, for each message.
const LOGIN_NEEDED = 4401;

class Failure extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function post(path, body = {}) {
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${sessionStorage.token ?? ""}` };
  const request = { method: "POST", headers, body: JSON.stringify(body), signal: AbortSignal.timeout(ANSWER_MS) };
  const response = await fetch(`api/${path}`, request).catch(() => {
    throw new Failure("no answer came from the server: see on the diagram whether it took effect", 0);
  });
  if (!response.ok) throw new Failure(await response.text(), response.status);
  return response.json();
}

function sit(seat) {
  state.seat = seat;
  if (seat) sessionStorage.token = seat.token;
  else delete sessionStorage.token;
  announce("seat");
}

export async function logIn(credentials) {
  const seat = await post("login", credentials);
  if (!credentials.key) delete sessionStorage.addressKey;
  sit(seat);
}

export async function logOut() {
  delete sessionStorage.addressKey;
  await post("logout").catch(() => {});
  sit(null);
}

// Takes up this tab's login, or else the key in the printed address, which then leaves the address bar.
// It is not stored as `key`, since that is a method of every Storage.
export async function resume() {
  const key = new URLSearchParams(location.hash.slice(1)).get("key");
  if (key) {
    history.replaceState(null, "", location.pathname);
    if (key !== sessionStorage.addressKey) delete sessionStorage.token;
    sessionStorage.addressKey = key;
  }
  const refused = (failure) => {
    if (failure.status !== 401) throw failure;
    return null;
  };
  try {
    sit(sessionStorage.token ? await post("whoami").catch(refused) : null);
    if (!state.seat && sessionStorage.addressKey) await logIn({ key: sessionStorage.addressKey });
  } catch (failure) {
    if (failure.status !== 401) return;
    delete sessionStorage.addressKey;
    announce("answer", { outcome: "denied", message: failure.message });
  }
}

// How much longer than the quickest a message took to come, so that a backlog never passes for news.
function latenessMeter() {
  let quickest = Infinity;
  return (sentMs) => {
    const took = performance.now() - sentMs;
    quickest = Math.min(quickest + DRIFT_MS, took);
    return took - quickest;
  };
}

export async function watch() {
  await resume();
  const socket = new WebSocket(new URL("api/feed", location.href.replace(/^http/, "ws")));
  let timers = [];
  const lose = (link) => {
    timers.forEach(clearTimeout);
    socket.onmessage = socket.onclose = null;
    socket.close();
    setLink(link);
    setTimeout(watch, RETRY_MS);
  };
  // State is current only as long as the server said, whatever then happens to the link.
  const expect = (freshMs) => {
    timers.forEach(clearTimeout);
    timers = [setTimeout(setLink, SILENCE_MS, "no-link"), setTimeout(lose, GIVE_UP_MS, "no-link")];
    if (freshMs) timers.push(setTimeout(() => isLive() && setLink("no-plc"), freshMs));
  };
  timers = [setTimeout(lose, GIVE_UP_MS, "no-link")];
  socket.onopen = () => socket.send(sessionStorage.token ?? "");
  socket.onclose = ({ code }) => lose(code === LOGIN_NEEDED ? "no-login" : "no-link");
  const lateness = latenessMeter();
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.type === "station") return takeStation(message);
    const freshMs = message.fresh_ms - lateness(message.sent_ms);
    const link = !message.live ? "no-plc" : freshMs > 0 ? "live" : "no-link";
    takeState(message, link);
    if (link !== "no-link") expect(link === "live" && freshMs);
  };
}
