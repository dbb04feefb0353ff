// Keeps what changed in view, together with the means to answer. The templates mark three things:
// data-changed is new since the last screen, data-answer answers the question, and data-read is
// the rest of what an answer rests on. The buttons at the foot of a page count as answers too.
const MARGIN = 4;
// A few pixels of padding out of view are not worth a button.
const SLACK = 8;
const MORE_PX = 48;
const ANSWERS = "[data-answer], .buttons .button";

const all = (selector) => [...document.querySelectorAll(selector)].filter((part) => part.getClientRects().length);
const isPinned = (part) => part !== null && getComputedStyle(part).position === "sticky";
const scrolling = (selector) => all(selector).filter((part) => !isPinned(part.closest(".buttons")));

// The height of the window above any buttons that are pinned to its foot.
function room() {
  const buttons = document.querySelector(".buttons");
  return innerHeight - (isPinned(buttons) ? buttons.offsetHeight : 0);
}

function extent(parts) {
  const boxes = parts.map((part) => part.getBoundingClientRect());
  return { top: Math.min(...boxes.map((box) => box.top)), bottom: Math.max(...boxes.map((box) => box.bottom)) };
}

// Scrolls as little as it can. Of something taller than the window, it shows the start.
function reveal(parts, below = MARGIN) {
  if (!parts.length) return;
  const { top, bottom } = extent(parts);
  scrollBy(0, Math.min(top - MARGIN, Math.max(bottom + below - room(), 0)));
}

// Where the button that was pressed stands, to give to `keepInView` on the next screen.
export function whereIs(id) {
  return { id, top: document.getElementById(id)?.getBoundingClientRect().top };
}

// With `pressed`, the question is the same and its button stays under the finger if it can.
export function keepInView(pressed) {
  const changed = all("[data-changed]");
  // A new instruction or query stands above the question, and comes before all else.
  const isGuided = document.querySelector(".guide") !== null;
  if (pressed || (document.querySelector(".change mark") && !isGuided)) {
    if (pressed) scrollBy(0, whereIs(pressed.id).top - pressed.top || 0);
    // Each of these gives way to the next, where the window is too small for all.
    reveal(changed, MORE_PX);
    reveal(scrolling(ANSWERS));
    reveal(changed);
  } else {
    scrollTo(0, 0);
    // A new question is read from its heading, unless too little of what is new would then be seen.
    const { top, bottom } = extent(changed);
    if (!isGuided && bottom > room() && top > 0.55 * room()) reveal(changed);
  }
  offerMore();
}

// How far the question reaches out of view. Pinned buttons hide nothing of a scale that stands beside them.
function hiddenBelow() {
  const floor = (part) => (part.matches(".scale") && getComputedStyle(part).position === "absolute" ? innerHeight : room());
  const parts = scrolling(`[data-changed], [data-read], ${ANSWERS}`);
  return Math.max(...parts.map((part) => part.getBoundingClientRect().bottom - floor(part)));
}

// A button says so when a part of the question is out of view, and scrolls to it.
export function offerMore() {
  const button = document.getElementById("more");
  const isBelow = hiddenBelow() > SLACK || extent(scrolling(ANSWERS)).bottom > room() + 1;
  const isAbove = extent(scrolling("[data-answer]")).top < -SLACK;
  const direction = isBelow ? "below" : isAbove ? "above" : "";
  button.hidden = !direction;
  button.dataset.direction = direction;
  button.textContent = button.dataset[direction] ?? "";
  button.style.marginBottom = `${innerHeight - room()}px`;
}

document.addEventListener("click", ({ target }) => {
  if (target.id !== "more") return;
  if (target.dataset.direction === "above") return reveal(scrolling("[data-answer]"));
  const behavior = matchMedia("(prefers-reduced-motion)").matches ? "instant" : "smooth";
  scrollBy({ top: Math.min(hiddenBelow() + SLACK, 0.7 * room()), behavior });
});
// A page that is loaded again opens at what changed, and not where it was left.
history.scrollRestoration = "manual";
addEventListener("scroll", offerMore, { passive: true });
addEventListener("resize", offerMore);
document.addEventListener("change", offerMore);
