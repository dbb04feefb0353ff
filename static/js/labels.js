// Sets the thermometer's cards beside their marks, so that none covers another.
const TOP = 100;
const GAP_PX = 2;
// The sizes of text to try on the cards, each with the most rows of text that a card should then take.
const FITS = [[1.2, 99], [1.1, 99], [1, 99], [1, 4], [1, 3], [1, 2]];
// A card with a line of more letters than this, as a vignette may have, is cut short in the end.
const LENGTHY = 160;
const SHORTEST_PX = 200;
const TALLEST_REM = 34;

const labelsOf = (track) => [...track.querySelector(".placed").children];
const heightOf = (labels) => labels.reduce((sum, label) => sum + label.offsetHeight + GAP_PX, 0);

// Leaves out a card's minor lines, from the last, until it takes no more than this many rows.
function shorten(said, rows) {
  const minor = [...said.querySelectorAll(".minor")];
  for (const line of minor) line.hidden = false;
  const tallest = (rows + 0.5) * parseFloat(getComputedStyle(said).lineHeight);
  while (minor.length && said.offsetHeight > tallest) minor.pop().hidden = true;
}

// The scale takes the height that the window has left. Its cards get smaller type and then fewer
// lines until they fit beside it. Each keeps the lines that tell it from the others, and if those
// are still too many, the scale grows.
export function fitLabels(track) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const pixels = (selector) => document.querySelector(selector)?.offsetHeight ?? 0;
  const start = track.getBoundingClientRect().top + scrollY;
  const standsApart = getComputedStyle(track.parentElement).position === "absolute";
  const below = standsApart ? GAP_PX : pixels(".buttons") + pixels(".under") + rem;
  const left = innerHeight - start - pixels("#bottom") - below;
  const height = Math.min(Math.max(left, SHORTEST_PX), TALLEST_REM * rem);
  const texts = track.querySelectorAll(".said");
  for (const said of texts) said.classList.remove("cut");
  for (const [size, rows] of FITS) {
    track.style.setProperty("--size", `${size}em`);
    for (const said of texts) shorten(said, rows);
    if (heightOf(labelsOf(track)) <= height) break;
  }
  const isCrowded = heightOf(labelsOf(track)) > height;
  const isLengthy = (line) => !line.hidden && line.textContent.length > LENGTHY;
  for (const said of texts) said.classList.toggle("cut", isCrowded && [...said.children].some(isLengthy));
  track.style.height = `${Math.max(height, heightOf(labelsOf(track)))}px`;
  // A scale that stands apart does not lengthen the page, and the buttons would scroll away.
  track.closest(".stage").style.minHeight = standsApart ? `max(100dvh, ${track.parentElement.offsetHeight + 4}px)` : "";
  arrangeLabels(track);
}

export function arrangeLabels(track) {
  const frame = track.getBoundingClientRect();
  const tube = track.querySelector(".thermometer > svg").getBoundingClientRect();
  const markOf = (label) => tube.top - frame.top + tube.height * (1 - label.dataset.place / TOP);
  const labels = labelsOf(track).filter((label) => "place" in label.dataset);
  labels.sort((a, b) => markOf(a) - markOf(b));

  // Cards that would overlap form a pile, which is centred on their marks and kept on the board.
  const topOf = (pile) => {
    const centre = pile.reduce((sum, label) => sum + markOf(label), 0) / pile.length;
    return Math.max(Math.min(centre - heightOf(pile) / 2, frame.height - heightOf(pile)), 0);
  };
  const piles = [];
  for (const label of labels) {
    let pile = [label];
    while (piles.length && topOf(piles.at(-1)) + heightOf(piles.at(-1)) > topOf(pile)) {
      pile = [...piles.pop(), ...pile];
    }
    piles.push(pile);
  }

  const leaders = track.querySelector(".leaders");
  const lines = piles.flatMap((pile) =>
    pile.map((label, index) => {
      const top = topOf(pile) + heightOf(pile.slice(0, index)) + GAP_PX / 2;
      label.style.top = `${top}px`;
      const line = document.createElementNS(leaders.namespaceURI, "line");
      const ends = { x1: 0, y1: markOf(label), x2: "100%", y2: top + label.offsetHeight / 2 };
      for (const [name, value] of Object.entries(ends)) line.setAttribute(name, value);
      line.classList.toggle("of-held", label.matches(".held"));
      return line;
    }),
  );
  leaders.replaceChildren(...lines);
}

// A phone's keyboard and address bar change only the height, and must not move the scale.
let width = innerWidth;
const refit = () => document.querySelectorAll(".track").forEach(fitLabels);
addEventListener("resize", () => {
  if (width !== innerWidth) refit();
  width = innerWidth;
});
document.addEventListener("change", ({ target }) => target.dataset.setting && refit());
