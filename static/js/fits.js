// Keeps a running fit's progress bar current, and the calculator's score. Both work without it.
const watched = document.querySelector("[data-progress]");

async function watch() {
  try {
    const response = await fetch(watched.dataset.progress);
    const signedOutOrGone = response.redirected || [403, 404].includes(response.status);
    const state = signedOutOrGone ? {} : await response.json();
    if (!state.pending) return location.reload();
    watched.querySelector("progress").value = state.share;
    watched.querySelector("[data-news]").textContent = state.news;
  } catch {
    watched.querySelector("[data-news]").textContent = "The server is not answering. Still trying.";
  }
  setTimeout(watch, 700);
}

if (watched) setTimeout(watch, 400);

const calculator = document.querySelector("[data-calculator]");
let latest;

calculator?.addEventListener("change", async () => {
  const address = (latest = `?${new URLSearchParams(new FormData(calculator))}`);
  const score = document.querySelector("[data-score]");
  try {
    const page = new DOMParser().parseFromString(await (await fetch(address)).text(), "text/html");
    if (address !== latest) return;
    score.replaceChildren(...page.querySelector("[data-score]").childNodes);
    history.replaceState(null, "", address);
  } catch {
    score.textContent = `This could not be fetched. Press “${calculator.querySelector("button").textContent}”.`;
  }
});

// Paper has nothing to unfold, so a result is printed with every part open.
addEventListener("beforeprint", () => {
  for (const part of document.querySelectorAll(".fit-folds > details")) part.open = true;
});
