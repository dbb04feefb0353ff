// An interview works without this. With it, the next screen arrives in place, and an answer that
// cannot be sent is kept and sent again. Every form carries its step, so sending twice is safe.
import { setUpLadder } from "./ladder.js";
import { recall, remember, applySettings } from "./settings.js";
import { setUpThermometer } from "./thermometer.js";
import { keepInView, whereIs } from "./view.js";

// The second half of a double click or a tremor must not answer the next offer.
const QUIET_MS = 400;
const PATIENCE_MS = 10000;
const SLOW_MS = 1000;
const LONGEST_WAIT_MS = 5000;

const screen = () => document.getElementById("screen");
const connection = document.getElementById("connection");
const unsentKey = `unsent:${screen().dataset.interview}`;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const stepOf = (element) => element.querySelector("[name=step]")?.value;
const closeMenu = () => document.getElementById("display").removeAttribute("open");
let shownAt = performance.now();
let busy = false;
let pressedId = "";
let retryNow = () => {};

function setBusy(value) {
  busy = value;
  screen().setAttribute("aria-busy", value);
}

export function tell(name) {
  if (connection.dataset.says === name) return;
  connection.dataset.says = name;
  connection.replaceChildren(name ? document.getElementById(name).content.cloneNode(true) : "");
}

export async function load(address, options = {}) {
  const signal = AbortSignal.timeout?.(PATIENCE_MS);
  const response = await fetch(address, { ...options, signal, headers: { "X-In-Place": "1" } });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return { response, page, isScreen: page.getElementById("screen") !== null };
}

// Only our own server's word ends the retries: a hotel's sign-in page also answers 200.
async function deliver(body) {
  const slow = setTimeout(() => tell("saving"), SLOW_MS);
  for (let wait = 500; ; wait = Math.min(2 * wait, LONGEST_WAIT_MS)) {
    const reply = await load(location.pathname, { method: "POST", body }).catch(() => null);
    clearTimeout(slow);
    const { status, redirected } = reply?.response ?? {};
    if (reply?.isScreen || (redirected && status < 500) || status === 404) return reply;
    tell("not-saved");
    await Promise.race([pause(wait), new Promise((resolve) => (retryNow = resolve))]);
  }
}

async function send(body) {
  setBusy(true);
  remember(unsentKey, body.toString());
  const { response, page, isScreen } = await deliver(body);
  remember(unsentKey, null);
  if (!isScreen) return location.assign(response.url);
  if (connection.dataset.says === "not-saved") page.getElementById("stale")?.remove();
  tell("");
  show(page, body.get("note") ?? "");
  if (screen().dataset.leaveFor) location.assign(screen().dataset.leaveFor);
  setBusy(true);
  await pause(QUIET_MS);
  setBusy(false);
}

export function show(page, sentNote) {
  const old = screen();
  const next = document.adoptNode(page.getElementById("screen"));
  const focused = document.activeElement?.id;
  const pressed = whereIs(pressedId);
  for (const { id, open } of old.querySelectorAll("details#tools, details#second-device")) {
    next.querySelector(`#${id}`)?.toggleAttribute("open", open);
  }
  next.querySelector("#private")?.toggleAttribute("checked", old.querySelector("#private:checked") !== null);
  const note = old.querySelector("#note");
  if (note && note.value !== sentNote) next.querySelector("#note").value = note.value;
  document.title = page.title;
  document.documentElement.lang = page.documentElement.lang;
  document.documentElement.dir = page.documentElement.dir;
  for (const id of ["not-saved", "saving", "behind"]) {
    document.getElementById(id).replaceWith(page.getElementById(id));
  }
  old.replaceWith(next);
  prepare();

  const error = next.querySelector("#error");
  const viewOf = (shown) => `${shown.dataset.view} ${shown.querySelector(".guide")?.textContent}`;
  const sameView = viewOf(next) === viewOf(old) && !error;
  const moved = next.querySelector(".order [data-card][data-changed], .in-hand [data-card]");
  const target = sameView ? (document.getElementById(focused) ?? moved) : error;
  (target || next.querySelector("h1")).focus({ preventScroll: true });
  keepInView(sameView && pressed);
  if (error) error.scrollIntoView({ block: "nearest" });
  document.getElementById("announcer").textContent = next.dataset.announce ?? "";
  if (stepOf(next) !== stepOf(old)) shownAt = performance.now();
}

function prepare() {
  applySettings();
  setUpThermometer(screen().querySelector(".track"));
  setUpLadder(screen().querySelector(".ladder"));
}

document.addEventListener("submit", (event) => {
  if (!screen().dataset.interview) return;
  event.preventDefault();
  if (busy) return;
  const body = new URLSearchParams(new FormData(event.target));
  if (event.submitter?.name) body.append(event.submitter.name, event.submitter.value);
  pressedId = event.submitter?.id ?? "";
  const note = document.getElementById("note");
  if (note) body.set("note", note.value);
  body.set("seconds", (performance.now() - shownAt) / 1000);
  send(body);
});

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("textarea, input:not([type]), [role=slider]");
  if (event.repeat && (event.key === "Enter" || (event.key === " " && !typing))) {
    return event.preventDefault();
  }
  const plain = !(event.repeat || event.ctrlKey || event.metaKey || event.altKey || typing);
  // A number typed with no box in focus would be lost, and an optional question then skipped.
  const box = screen().querySelector(".number");
  if (box && plain && /^\d$/.test(event.key)) {
    box.focus();
    box.select();
  }
  if (event.key === "Escape") closeMenu();
  if (!plain || !screen().matches(".with-desk") || recall("no-keys")) return;
  const control = screen().querySelector(`[data-key="${CSS.escape(event.key.toLowerCase())}"]`);
  if (!control) return;
  event.preventDefault();
  control.matches("textarea") ? control.focus() : control.click();
});

document.addEventListener("click", ({ target }) => target.closest("#display") || closeMenu());
connection.addEventListener("click", () => retryNow());
window.addEventListener("online", () => retryNow());
window.addEventListener("pageshow", (event) => event.persisted && location.reload());

document.documentElement.classList.add("scripted");
prepare();
keepInView();
if (recall(unsentKey)) send(new URLSearchParams(recall(unsentKey)));
