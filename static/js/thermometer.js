// The card in hand has its place in the number box, which starts empty. Tapping, dragging and the
// keys only ever write to that box. The other cards stand beside their marks on the scale.
import { isOver, makeDraggable, sendMove } from "./drag.js";
import { arrangeLabels, fitLabels } from "./labels.js";

const TOP = 100;
const MOVES = {
  ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1,
  PageUp: 10, PageDown: -10, End: TOP, Home: -TOP,
};

const onScale = (value) => Math.min(Math.max(Math.round(value), 0), TOP);

export function setUpThermometer(track) {
  if (!track) return;
  const valueAt = ({ clientY }) => {
    const { bottom, height } = track.querySelector(".thermometer > svg").getBoundingClientRect();
    return onScale((TOP * (bottom - clientY)) / height);
  };

  function place(label, value) {
    if (value === null) delete label.dataset.place;
    else label.dataset.place = value;
    label.querySelector(".at").textContent = value ?? "?";
    arrangeLabels(track);
  }

  for (const chip of track.querySelectorAll("[data-card]")) {
    const label = chip.parentElement;
    const stored = Number(label.dataset.place);
    makeDraggable(chip, {
      move: (event) => place(label, isOver(track, event) ? valueAt(event) : stored),
      drop: () => Number(label.dataset.place) !== stored && sendMove(chip, label.dataset.place),
      cancel: () => place(label, stored),
    });
  }
  fitLabels(track);
  const box = document.getElementById("rating");
  if (box) setUpHand(track, box, valueAt, place);
}

function setUpHand(track, box, valueAt, place) {
  const scale = track.querySelector(".thermometer");
  const held = track.querySelector(".held");

  function read() {
    // Digits of other scripts are read by the server, and Arabic ones are drawn too.
    const text = box.value.normalize("NFKC").replace(/[٠-٩۰-۹]/g, (digit) => digit.charCodeAt(0) % 16);
    const value = text.trim() === "" ? NaN : Number(text.replace(/[,٫]/, "."));
    return value >= 0 && value <= TOP ? value : null;
  }

  function draw() {
    const value = read();
    place(held, value);
    scale.querySelector(".fill").setAttribute("y", `${TOP - (value ?? 0)}%`);
    scale.querySelector(".fill").setAttribute("height", `${value ?? 0}%`);
    if (!scale.hasAttribute("role")) return;
    scale.setAttribute("aria-valuetext", value ?? scale.dataset.unset);
    if (value === null) scale.removeAttribute("aria-valuenow");
    else scale.setAttribute("aria-valuenow", value);
  }

  function write(text) {
    box.value = text;
    draw();
  }

  // A second device that only follows still draws what is typed on the first.
  box.addEventListener("input", draw);
  if (box.matches(":disabled")) return draw();

  const attributes = {
    role: "slider",
    tabindex: 0,
    "aria-orientation": "vertical",
    "aria-valuemin": 0,
    "aria-valuemax": TOP,
    "aria-label": scale.dataset.label,
    "aria-describedby": "top bottom",
  };
  for (const [name, value] of Object.entries(attributes)) scale.setAttribute(name, value);

  // With no position yet, going up starts from the bottom, and going down from the top.
  const nudge = (by) => write(onScale((read() ?? (by > 0 ? 0 : TOP)) + by));

  // A swipe ends in no click, so scrolling over the scale changes nothing.
  track.addEventListener("click", (event) => {
    if (event.target.closest("[data-card], .held")) return;
    write(valueAt(event));
    scale.focus({ preventScroll: true, focusVisible: false });
  });
  for (const part of [scale, held, document.querySelector(".hand .subject")]) {
    let before = null;
    makeDraggable(part, {
      grip: held.querySelector(".at"),
      move(event) {
        before ??= box.value;
        write(isOver(track, event) ? valueAt(event) : before);
      },
      drop: () => (before = null),
      cancel() {
        write(before);
        before = null;
      },
    });
  }
  for (const part of [scale, box]) {
    part.addEventListener("keydown", (event) => {
      const isOwnKey = part === scale || /Up|Down/.test(event.key);
      if (event.key in MOVES && isOwnKey) nudge(MOVES[event.key]);
      else if (part === box) return;
      else if (event.key === "Enter" && !event.repeat) box.form.requestSubmit();
      else if (/^\d$/.test(event.key)) {
        box.focus();
        write(event.key);
      } else return;
      event.preventDefault();
    });
  }
  for (const button of box.form.querySelectorAll("[data-nudge]")) {
    button.addEventListener("click", () => nudge(Number(button.dataset.nudge)));
  }
  draw();
}
