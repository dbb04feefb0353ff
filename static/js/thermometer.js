// The scale only ever writes to the number box, which starts empty and is all that is sent.
const TOP = 100;
const MOVES = {
  ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1,
  PageUp: 10, PageDown: -10, End: TOP, Home: -TOP,
};

export function setUpThermometer(scale, box) {
  if (!scale) return;
  const picture = scale.querySelector("svg");

  function read() {
    const value = box.value.trim() === "" ? NaN : Number(box.value.replace(",", "."));
    return value >= 0 && value <= TOP ? value : null;
  }

  function draw() {
    const value = read();
    scale.classList.toggle("set", value !== null);
    const isSlider = scale.hasAttribute("role");
    if (isSlider) scale.setAttribute("aria-valuetext", value ?? scale.dataset.unset);
    if (value === null) return scale.removeAttribute("aria-valuenow");
    if (isSlider) scale.setAttribute("aria-valuenow", value);
    for (const part of scale.querySelectorAll(".fill, .pointer")) {
      part.setAttribute("y", `${TOP - value}%`);
    }
    scale.querySelector(".fill").setAttribute("height", `${value}%`);
  }

  box.addEventListener("input", draw);
  if (box.matches(":disabled")) return draw();

  function write(value) {
    box.value = Math.min(Math.max(Math.round(value), 0), TOP);
    draw();
  }

  // With no position yet, going up starts from the bottom, and going down from the top.
  const move = (by) => write((read() ?? (by > 0 ? 0 : TOP)) + by);

  function point({ clientY }) {
    const { bottom, height } = picture.getBoundingClientRect();
    write((TOP * (bottom - clientY)) / height);
  }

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

  scale.addEventListener("pointerdown", (event) => {
    scale.setPointerCapture(event.pointerId);
    point(event);
  });
  scale.addEventListener("pointermove", (event) => {
    if (scale.hasPointerCapture(event.pointerId)) point(event);
  });
  scale.addEventListener("keydown", (event) => {
    if (event.key in MOVES) move(MOVES[event.key]);
    else if (event.key === "Enter" && !event.repeat) box.form.requestSubmit();
    else if (/^\d$/.test(event.key)) {
      box.focus();
      write(Number(event.key));
    } else return;
    event.preventDefault();
  });
  for (const button of box.form.querySelectorAll("[data-nudge]")) {
    button.addEventListener("click", () => move(Number(button.dataset.nudge)));
  }
  draw();
}
