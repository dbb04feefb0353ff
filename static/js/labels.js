// Sets the thermometer's cards beside their marks, so that none covers another.
const TOP = 100;
const GAP_PX = 2;
// The sizes of text to try on the cards, each with the most lines that it shows.
const FITS = [[1.2, 99], [1.1, 99], [1, 99], [1, 4], [1, 3], [1, 2]];
const SHORTEST_PX = 220;
const TALLEST_REM = 34;

const labelsOf = (track) => [...track.querySelector(".placed").children];
const heightOf = (labels) => labels.reduce((sum, label) => sum + label.offsetHeight + GAP_PX, 0);

// The scale takes the height that the window has left. Its cards get smaller type and then fewer
// lines until they fit beside it. If two lines are still too many, the scale grows.
export function fitLabels(track) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const pixels = (selector) => document.querySelector(selector)?.offsetHeight ?? 0;
  const start = track.getBoundingClientRect().top + scrollY;
  const left = innerHeight - start - pixels("#bottom") - pixels(".buttons") - pixels(".under") - rem;
  const height = Math.min(Math.max(left, SHORTEST_PX), TALLEST_REM * rem);
  for (const [size, lines] of FITS) {
    track.style.setProperty("--size", `${size}em`);
    track.style.setProperty("--lines", lines);
    if (heightOf(labelsOf(track)) <= height) break;
  }
  track.style.height = `${Math.max(height, heightOf(labelsOf(track)))}px`;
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
