// Dragging a card. A finger that starts to move at once is scrolling, and moves nothing: it lifts a
// card by resting on it first, or by taking it at its grip. A mouse drags at once.
const HOLD_MS = 450;
const STILL_PX = 8;
const EDGE_PX = 36;
const EDGE_SPEED_PX = 6;

const isFrozen = (part) => part.closest("fieldset:disabled, [aria-busy=true]") !== null;

// `move` gets the pointer's event as it goes. Then either `drop` or `cancel` is called.
export function makeDraggable(part, { grip, move, drop, cancel }) {
  let isLifted = false;
  let wasDragged = false;

  part.addEventListener("pointerdown", (down) => {
    wasDragged = false;
    if (!down.isPrimary || down.button !== 0 || isFrozen(part)) return;
    const listening = new AbortController();
    const listen = (name, handler) => addEventListener(name, handler, { signal: listening.signal });
    let latest = down;

    function lift() {
      isLifted = true;
      part.classList.add("lifted");
    }

    function end(then) {
      clearTimeout(hold);
      listening.abort();
      isLifted = false;
      part.classList.remove("lifted");
      if (wasDragged) then?.();
    }

    // A card that is held at the window's edge takes the page with it.
    function followEdges() {
      if (listening.signal.aborted) return;
      const floor = innerHeight - document.querySelector(".buttons").offsetHeight;
      const way = latest.clientY < EDGE_PX ? -1 : latest.clientY > floor ? 1 : 0;
      if (way) {
        scrollBy(0, way * EDGE_SPEED_PX);
        move(latest);
      }
      requestAnimationFrame(followEdges);
    }

    const mustRest = down.pointerType !== "mouse" && !grip?.contains(down.target);
    const hold = mustRest && setTimeout(lift, HOLD_MS);
    listen("pointermove", (event) => {
      if (event.pointerId !== down.pointerId) return;
      latest = event;
      if (!wasDragged) {
        if (Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < STILL_PX) return;
        if (mustRest && !isLifted) return end();
        wasDragged = true;
        lift();
        followEdges();
      }
      move(event);
    });
    listen("pointerup", ({ pointerId, clientX, clientY }) => {
      if (pointerId !== down.pointerId) return;
      const isSlowTap = isLifted && !wasDragged;
      end(drop);
      if (!isSlowTap) return;
      // Not every browser takes a slow tap for a click, so we make that click and drop any other.
      wasDragged = true;
      down.target.dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true, clientX, clientY }));
    });
    listen("pointercancel", () => end(cancel));
    listen("keydown", (event) => event.key === "Escape" && end(cancel));
  });

  part.addEventListener("touchmove", (event) => isLifted && event.cancelable && event.preventDefault(), { passive: false });
  part.addEventListener("contextmenu", (event) => isLifted && event.preventDefault());
  // The click that ends a drag is no tap.
  part.addEventListener("click", (event) => {
    if (!wasDragged || !event.detail) return;
    event.preventDefault();
    event.stopPropagation();
  });
}

// A placed card's new place is an answer, and is sent at once.
export function sendMove(chip, place) {
  const button = Object.assign(document.createElement("button"), {
    name: "choice",
    value: `move:${chip.dataset.card}:${place}`,
    hidden: true,
  });
  chip.form.append(button);
  chip.form.requestSubmit(button);
  button.remove();
}

export function isOver(part, { clientX, clientY }, margin = 40) {
  const { left, right, top, bottom } = part.getBoundingClientRect();
  return clientX > left - margin && clientX < right + margin && clientY > top - margin && clientY < bottom + margin;
}
