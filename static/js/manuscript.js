// Saves the authors' text as they write. The form works without this, by its Save buttons.
const PAUSE_MS = 1500;
const form = document.querySelector("[data-manuscript]");
const status = form.querySelector("[data-status]");
const study = form.dataset.manuscript;
const boxes = [...form.querySelectorAll("[data-passage] :is(textarea, input:not([type=hidden]))")];
// What the server holds, as far as this page knows.
const saved = new Map(boxes.map((box) => [box, box.defaultValue]));
const isChanged = (box) => box.value !== saved.get(box);
const seen = (box) => form.elements[`seen-${box.name}`];
const draftKey = (box) => `${study} unsaved ${box.name}`;
let queue = Promise.resolve(true);
let timer;

// A browser may refuse to store anything, and the page must still save.
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

function tell(text, failed = false) {
  status.textContent = text;
  status.classList.toggle("failed", failed);
}

async function send() {
  const sent = new Map(boxes.filter(isChanged).map((box) => [box, box.value]));
  if (!sent.size) return true;
  const body = new URLSearchParams({ csrfmiddlewaretoken: form.elements.csrfmiddlewaretoken.value });
  for (const [box, text] of sent) {
    body.set(box.name, text);
    body.set(seen(box).name, seen(box).value);
  }
  try {
    const response = await fetch(location.pathname, { method: "POST", body, headers: { Accept: "application/json" } });
    const { passages, clashes } = await response.json();
    for (const [box, text] of sent) accept(box, text, ...passages[box.name]);
    tell(clashes.length ? "Saved. Someone else wrote in the same box: check it." : "Saved with the study.", clashes.length > 0);
    return true;
  } catch {
    tell("Not saved: the server did not answer, or you were signed out. This browser keeps the text, and offers it when you reload.", true);
    return false;
  }
}

function accept(box, sent, text, digest) {
  const merged = text.replace(/\s+/g, " ") !== sent.replace(/\s+/g, " ").trim();
  // With more typed meanwhile, the old digest stays, so that the server keeps the other's text again.
  if (merged && box.value !== sent) return;
  if (merged) {
    box.value = text;
    const note = Object.assign(document.createElement("p"), { className: "alert alert-warning py-1 mt-2 mb-0 text-wrap" });
    note.textContent = "Someone else changed this while you were writing. Both texts are kept, with theirs first. Edit them into one.";
    box.closest("[data-passage]").append(note);
    box.addEventListener("input", () => note.remove(), { once: true });
  }
  saved.set(box, merged ? box.value : sent);
  seen(box).value = digest;
  if (!isChanged(box)) stored((storage) => storage.removeItem(draftKey(box)));
  const passage = box.closest(".passage");
  if (passage?.querySelector(".owed")) passage.classList.toggle("open", !text);
  passage?.querySelector(".printed")?.replaceChildren(text);
}

function save() {
  clearTimeout(timer);
  return (queue = queue.then(send));
}

// Text may be left from a save that failed, or from when the report's boxes were kept only here.
function offerLeftovers(box) {
  const earlier = (box.dataset.earlier ?? "").split("|").filter(Boolean);
  const isOurs = (key) => `${key} `.startsWith(`${draftKey(box)} `) || (key.startsWith(study) && earlier.some((phrase) => key.includes(phrase)));
  for (const key of (stored(Object.keys) ?? []).filter(isOurs)) {
    const text = localStorage.getItem(key).trim();
    if (saved.get(box).includes(text)) {
      localStorage.removeItem(key);
      continue;
    }
    // Typing in the box writes a new draft, which must not replace this one.
    const kept = key === draftKey(box) ? `${key} ${Date.now()}` : key;
    localStorage.removeItem(key);
    localStorage.setItem(kept, text);
    offer(box, kept, text);
  }
}

function offer(box, key, text) {
  const panel = document.querySelector("[data-offer]").content.firstElementChild.cloneNode(true);
  const done = () => {
    localStorage.removeItem(key);
    panel.remove();
    box.focus();
  };
  panel.querySelector(".offered").textContent = text;
  panel.querySelector("[data-drop]").addEventListener("click", done);
  panel.querySelector("[data-take]").addEventListener("click", async () => {
    const present = box.value.trim();
    if (!present.includes(text)) box.value = text.includes(present) || box.type === "text" ? text : `${present}\n\n${text}`;
    if (await save()) done();
  });
  box.closest("[data-passage]").append(panel);
  const link = Object.assign(document.createElement("a"), { href: "#", textContent: "This browser holds text that is not saved. Show it." });
  link.addEventListener("click", (event) => {
    event.preventDefault();
    form.querySelector("[data-take]")?.focus();
  });
  status.replaceChildren(link);
}

for (const box of boxes) {
  offerLeftovers(box);
  box.addEventListener("change", save);
  box.addEventListener("input", () => {
    stored((storage) => storage.setItem(draftKey(box), box.value));
    tell("Saving…");
    clearTimeout(timer);
    timer = setTimeout(async () => (await save()) && status.textContent === "Saving…" && tell("Saved with the study."), PAUSE_MS);
  });
}

// The page is then loaded again, so that the title, the flow chart and the checklist follow the text.
form.addEventListener("submit", async (event) => {
  if (!boxes.some(isChanged)) return;
  event.preventDefault();
  if (!(await save()) || form.querySelector("[data-passage] .alert-warning")) return;
  form.requestSubmit(event.submitter);
});

form.querySelector("[data-after-saving]").addEventListener("click", async (event) => {
  if (!boxes.some(isChanged)) return;
  event.preventDefault();
  const link = event.currentTarget;
  if (await save()) link.click();
});

addEventListener("beforeunload", (event) => {
  if (boxes.some(isChanged)) event.preventDefault();
});
