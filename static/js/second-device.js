// Keeps the interviewer's screen and the second device alike. The page that answers sends what is
// typed or ticked on it, the other shows that, and each fetches the next screen when it is behind.
import { copy } from "./clipboard.js";
import { load, show, tell } from "./screen.js";

const IN_TOUCH_MS = 500;
const ALONE_MS = 3000;
const PATIENCE_MS = 5000;
const NOT_MIRRORED = ["step", "shown", "pass"];

const byId = (id) => document.getElementById(id);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const isTickable = (control) => control.type === "checkbox" || control.type === "radio";
const isBusy = () => byId("screen").getAttribute("aria-busy") === "true";
const isReadonly = () => "readonly" in byId("sync").dataset;
// What the server is known to hold, and for which screen.
let shared = { showing: "", draft: "" };
// Whether the interviewer has looked at the link, and so may have sent it.
let wasOffered = false;

function controls() {
  const all = document.querySelectorAll("#answer :is(input, select, textarea)");
  return [...all].filter((control) => !NOT_MIRRORED.includes(control.name));
}

function readDraft() {
  return controls().map((control) => (isTickable(control) ? control.checked : control.value));
}

function showDraft(draft) {
  const own = controls();
  if (draft?.length !== own.length) return;
  const before = readDraft();
  const changed = own.filter((_, place) => before[place] !== draft[place]);
  own.forEach((control, place) => (control[isTickable(control) ? "checked" : "value"] = draft[place]));
  for (const control of changed) control.dispatchEvent(new Event("input", { bubbles: true }));
}

function showConnection(connected) {
  const status = byId("device-status");
  if (!status || (!connected && status.dataset.state === "never")) return;
  const state = connected ? "connected" : "lost";
  if (status.dataset.state === state) return;
  status.dataset.state = state;
  status.textContent = status.dataset[state];
}

function draftToSend(showing) {
  const alone = byId("device-status")?.dataset.state === "never";
  if (alone || isReadonly() || byId("uncover") || !controls().length) return null;
  const draft = JSON.stringify(readDraft());
  return shared.showing === showing && shared.draft === draft ? null : draft;
}

async function exchange() {
  const sync = byId("sync");
  const { address, showing } = sync.dataset;
  // An answer from this page may overtake a request, whose reply is then of no use.
  const overtaken = () => sync !== byId("sync") || isBusy();
  const body = new URLSearchParams({ showing });
  for (const field of document.querySelectorAll("#answer :is([name=step], [name=pass])")) {
    body.set(field.name, field.value);
  }
  const draft = draftToSend(showing);
  if (draft) body.set("draft", draft);
  const signal = AbortSignal.timeout?.(PATIENCE_MS);
  const response = await fetch(address, { method: "POST", body, signal });
  if (response.status === 404 && !byId("device-status")) return location.reload();
  const news = await response.json();
  if (overtaken()) return;
  if (draft) shared = { showing, draft };
  showConnection(news.connected);
  if (news.current) return isReadonly() && showDraft(news.draft);

  const reply = await load(location.pathname);
  if (overtaken()) return;
  if (reply.response.redirected) return location.reload(); // The sign-in has expired.
  if (!reply.isScreen) throw new Error("The reply is no screen.");
  replaceScreen(reply.page);
  if (byId("sync").dataset.step === String(news.step)) showDraft(news.draft);
}

// The respondent may answer while the interviewer is in the middle of a note.
function replaceScreen(page) {
  const note = document.activeElement === byId("note") ? byId("note") : null;
  const selection = note && [note.selectionStart, note.selectionEnd];
  show(page);
  if (!note) return;
  byId("note").focus({ preventScroll: true });
  byId("note").setSelectionRange(...selection);
}

async function keepInTouch() {
  for (;;) {
    const alone = byId("device-status")?.dataset.state === "never" && !byId("second-device").open;
    await pause(alone ? ALONE_MS : IN_TOUCH_MS);
    // With no second device in sight there is nothing to ask, until the next screen says otherwise.
    if (isBusy() || (alone && !wasOffered)) continue;
    const reached = await exchange().then(() => true, () => false);
    if (!reached) showConnection(false);
    if (!isBusy()) tell(reached || !isReadonly() ? "" : "behind");
  }
}

document.addEventListener("click", async ({ target }) => {
  wasOffered ||= target.closest("#second-device") !== null;
  if (target.id !== "copy-link") return;
  target.textContent = (await copy(byId("watch-link"))) ? "Copied" : "Selected";
  await pause(3000);
  target.textContent = "Copy the link";
});

keepInTouch();
