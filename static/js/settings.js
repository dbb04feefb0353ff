// What this browser keeps between pages. Where storage is forbidden, it lasts for this page only.
const kept = new Map();

export function recall(key) {
  try {
    return kept.has(key) ? kept.get(key) : localStorage.getItem(key);
  } catch {
    return null;
  }
}

export function remember(key, value) {
  kept.set(key, value);
  try {
    value === null ? localStorage.removeItem(key) : localStorage.setItem(key, value);
  } catch {
    // `kept` has it.
  }
}

// A checkbox with data-setting turns a class of that name on for the whole page.
export function applySettings() {
  for (const box of document.querySelectorAll("[data-setting]")) {
    const on = recall(box.dataset.setting) !== null;
    box.checked = on !== ("inverse" in box.dataset);
    document.documentElement.classList.toggle(box.dataset.setting, on);
  }
}

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.setting) return;
  remember(target.dataset.setting, target.checked !== ("inverse" in target.dataset) ? "on" : null);
  applySettings();
});
