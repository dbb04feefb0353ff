// Shows how far the server has got with an Excel, Stata or SPSS file. The links work without this.
// elicitation/views/downloading.py describes the reply.
const LINE_BREAK = 10;

async function receive(response, tell) {
  const reader = response.body.getReader();
  const pieces = [];
  let text = "";
  let last;
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    let bytes = read.value;
    while (!last && bytes.length) {
      const end = bytes.indexOf(LINE_BREAK) + 1 || bytes.length;
      text += new TextDecoder().decode(bytes.subarray(0, end));
      bytes = bytes.subarray(end);
      if (!text.endsWith("\n")) break;
      const line = JSON.parse(text);
      text = "";
      if (!line.news) last = line;
      tell(last ? { news: "Downloading", share: 1 } : line);
    }
    pieces.push(bytes);
  }
  if (last.error) return last;
  const file = new Blob(pieces, { type: last.type });
  if (file.size !== last.size) throw new Error("The file was cut short.");
  return { name: last.name, file };
}

function save(name, file) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

async function download(link) {
  const box = link.closest("[data-download]").querySelector("[data-download-news]");
  const [bar, words] = [box.querySelector("progress"), box.querySelector("span")];
  const tell = ({ news, share }) => {
    words.textContent = news;
    bar.hidden = share === undefined;
    bar.value = share ?? 0;
  };
  if (box.dataset.busy) return;
  box.dataset.busy = "yes";
  box.hidden = false;
  box.classList.remove("text-danger");
  tell({ news: "Starting", share: 0 });
  try {
    const response = await fetch(`${link.href}&progress=1`);
    // Anything else is a page, such as the form for signing in, which the plain link will show.
    if (response.headers.get("Content-Type") !== "application/x-progress") return location.assign(link.href);
    const { name, file, error } = await receive(response, tell);
    if (file) save(name, file);
    box.classList.toggle("text-danger", !file);
    tell({ news: error ?? `Downloaded ${name}` });
  } catch {
    box.classList.add("text-danger");
    tell({ news: "Nothing was downloaded, because the server's reply broke off. Try again." });
  } finally {
    delete box.dataset.busy;
  }
}

for (const link of document.querySelectorAll("a[data-slow]")) {
  link.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    download(link);
  });
}
