// Dragging cards in a ranking. The card in hand only ever ticks one of the places that are offered.
import { isOver, makeDraggable, sendMove } from "./drag.js";

export function setUpLadder(ladder) {
  if (!ladder) return;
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
}

// A typed number gives the card in hand that place. Digits in quick succession make one number.
const ONE_NUMBER_MS = 1000;
let typed = { digits: "", at: 0 };
document.addEventListener("keydown", ({ key, target, timeStamp, ctrlKey, metaKey, altKey }) => {
  if (!/^\d$/.test(key) || ctrlKey || metaKey || altKey || target.matches("textarea")) return;
  const find = (digits) => document.querySelector(`.ladder [data-digit="${digits}"]:enabled`);
  const longer = timeStamp - typed.at < ONE_NUMBER_MS ? typed.digits + key : key;
  typed = { digits: find(longer) ? longer : key, at: timeStamp };
  find(typed.digits)?.focus();
  find(typed.digits)?.click();
});
