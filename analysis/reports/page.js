// Sort tables, and unfold a section when it is linked to or the page is printed.

const SIZES = { million: 1e6, billion: 1e9, trillion: 1e12 };
function numberIn(text) {
  const found = text.replace("−", "-").match(/^(under )?([-+]?[\d,.]+)%?(?: (\w+illion))?(?: \(.*)?$/);
  return found ? found[2].replaceAll(",", "") * (SIZES[found[3]] ?? 1) / (found[1] ? 2 : 1) : NaN;
}
const words = new Intl.Collator("en", { numeric: true });
for (const heading of document.querySelectorAll(".sortable th")) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  button.onclick = () => {
    const body = heading.closest("table").tBodies[0];
    const way = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
    const rows = [...body.rows].map((row) => {
      const text = row.cells[heading.cellIndex].textContent;
      return { row, text, number: ["", "n/a"].includes(text) ? 0 : numberIn(text) };
    });
    const numeric = rows.every(({ number }) => !Number.isNaN(number));
    rows.sort((a, b) => way * (numeric ? a.number - b.number : words.compare(a.text, b.text)));
    for (const { row } of rows) body.append(row);
  };
}

function unfold(hash) {
  const section = document.getElementById(hash.slice(1));
  if (section) section.open = true;
}
unfold(location.hash);
for (const link of document.querySelectorAll("nav a")) link.onclick = () => unfold(link.hash);

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details.section:not([open])")];
  for (const section of folded) section.open = true;
});
addEventListener("afterprint", () => folded.forEach((section) => (section.open = false)));
