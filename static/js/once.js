// A double click sends a form once, so that it makes one study or one invitation, not two.
const SAME_CLICK_MS = 2000;
const sent = new WeakMap();

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || event.defaultPrevented) return;
  const last = sent.get(form);
  if (last?.by === event.submitter && event.timeStamp - last.at < SAME_CLICK_MS) event.preventDefault();
  else sent.set(form, { by: event.submitter, at: event.timeStamp });
});
