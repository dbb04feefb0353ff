// Dragging and keying cards in a ranking or a review. A card only ever goes to a place that is offered.
import { isOver, makeDraggable, sendMove } from "./drag.js";

const PINNED_SHARE = 0.35;
const UNDER_PX = 12;

export function setUpLadder(ladder) {
  if (!ladder) return;
  if (ladder.matches(".order")) fitOrder(ladder);
  if ("fixed" in ladder.dataset) return;
  let target = null;

  function aimAt(next) {
    target?.classList.remove("aimed");
    target = next;
    target?.classList.add("aimed");
  }

  function aim(event) {
    const distance = (gap) => {
      const { top, bottom } = gap.getBoundingClientRect();
      return Math.abs((top + bottom) / 2 - event.clientY);
    };
    const tie = [...ladder.querySelectorAll(".tie")].find((part) => isOver(part, event, 0));
    const [nearest] = [...ladder.querySelectorAll(".gap")].sort((a, b) => distance(a) - distance(b));
    aimAt(isOver(ladder, event) ? (tie ?? nearest) : null);
  }

  function carry(card, putAt) {
    let start = null;
    function letGo() {
      start = null;
      card.style.translate = "";
      aimAt(null);
    }
    makeDraggable(card, {
      move(event) {
        start ??= event.clientY + scrollY;
        if (ladder.contains(card)) card.style.translate = `0 ${event.clientY + scrollY - start}px`;
        aim(event);
      },
      drop() {
        if (target) putAt(target);
        letGo();
      },
      cancel: letGo,
    });
  }

  for (const chip of ladder.querySelectorAll("[data-card]")) {
    carry(chip, (place) => sendMove(chip, place.dataset.place));
  }
  const hand = document.querySelector(".hand .subject");
  if (hand) carry(hand, (place) => place.querySelector("input").click());
  const taught = ladder.querySelector(".in-hand span.chip");
  if (taught) carry(taught, (place) => (place.querySelector("button") ?? place).click());
}

// The cards get larger type if all then fit in the window. If they do not fit at all, they give up
// their columns and their lines that are no problem. The card in hand stays in the window while the
// others scroll, unless it would fill it.
function fitOrder(order) {
  const buttons = document.querySelector(".buttons").offsetHeight;
  const fits = () => order.getBoundingClientRect().bottom + scrollY <= innerHeight - buttons - UNDER_PX;
  order.classList.remove("tight");
  order.classList.add("roomy");
  order.classList.toggle("roomy", fits());
  order.classList.toggle("tight", !fits());
  order.style.setProperty("--buttons", `${buttons}px`);
  const held = order.querySelector(".in-hand")?.closest(".rung");
  held?.classList.toggle("pinned", held.offsetHeight < PINNED_SHARE * innerHeight);
}
const refit = () => document.querySelectorAll(".order").forEach(fitOrder);
addEventListener("resize", refit);
document.addEventListener("change", ({ target }) => target.dataset.setting && refit());

// The arrow keys go from card to card, or with a card in hand from place to place. Escape puts it down.
document.addEventListener("keydown", (event) => {
  const order = document.querySelector(".order");
  if (!order || event.target.closest(".desk, .menu")) return;
  if (event.key === "Escape" && !order.querySelector(".lifted")) document.getElementById("put-down")?.click();
  const way = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!way || !order.contains(event.target)) return;
  const stops = [...order.querySelectorAll(order.querySelector(".in-hand") ? ".spot, .in-hand button" : "[data-card]")];
  const at = stops.indexOf(event.target);
  if (at < 0) return;
  event.preventDefault();
  stops[at + way]?.focus();
});

// A typed number gives the card in hand that place, and Enter then confirms it.
// Digits in quick succession make one number.
const ONE_NUMBER_MS = 1000;
let typed = { digits: "", at: 0 };
document.addEventListener("keydown", ({ key, target, timeStamp, ctrlKey, metaKey, altKey }) => {
  if (!/^\d$/.test(key) || ctrlKey || metaKey || altKey || target.matches("textarea")) return;
  const find = (digits) => document.querySelector(`.ladder [data-digit="${digits}"]:enabled`);
  const longer = timeStamp - typed.at < ONE_NUMBER_MS ? typed.digits + key : key;
  typed = { digits: find(longer) ? longer : key, at: timeStamp };
  const place = find(typed.digits);
  place?.focus();
  if (place?.matches("input")) place.click();
});
