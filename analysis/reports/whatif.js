// The what-if page: choose among the points that were run, and show that one.

const { keys, goals } = whatif;
const inputs = [...document.querySelectorAll("#keys input, #keys select")];
const outcomes = document.getElementById("outcomes");
const [usual] = trends.called;

/** The point nearest to these levels, among those that have the wanted level of the key `held`. */
function nearest(wanted, held) {
  const distance = (point) =>
    keys.reduce((sum, { at, levels, ordered }, index) => {
      const steps = Math.abs(at[point] - wanted[index]);
      if (!steps) return sum;
      return index === held ? Infinity : sum + (ordered ? steps / levels.length : 1);
    }, 0);
  const distances = trends.ends.map((_, point) => distance(point));
  return distances.indexOf(distances.reduce((a, b) => Math.min(a, b)));
}

/** 1 or -1 if a difference's whole interval lies on that side of 0, and otherwise 0. */
function sign([, low, high]) {
  return low === null ? 0 : (low > 0) - (high < 0);
}

/** What the options do to colleges, and then the greatest loss of seats if there is one. */
function answer(year) {
  const gapsIn = (measure) =>
    trends.called.map((name, option) => ({ name, option, gap: measure.gap[point][option][year] }));
  const [weak] = trends.measures;
  const what = weak.name.toLowerCase();
  const [best] = gapsIn(weak).filter(({ gap }) => sign(gap) < 0).sort((a, b) => a.gap[0] - b.gap[0]);
  const [before] = weak.level[point][0][year];
  const after = best && figure(weak.level[point][best.option][year][0], weak);
  const sentences = [
    best
      ? `${best.name} leaves ${after} ${after === "1" ? what.slice(0, -1) : what}, against ` +
        `${figure(before, weak)} under ${usual}.`
      : `no option clearly leaves fewer ${what} than ${usual}.`,
  ];
  const unplaced = trends.measures.find(({ column }) => column === "unplaced");
  const losses = unplaced ? gapsIn(unplaced).filter(({ gap }) => gap[0] > 0) : [];
  const [worst] = losses.sort((a, b) => b.gap[0] - a.gap[0]);
  if (worst) {
    const doubt = sign(worst.gap) ? "" : ", which may be chance";
    const more = figure(worst.gap[0], unplaced);
    const who = more === "1" ? "student has" : "students have";
    sentences.push(`Under ${worst.name}, ${more} more ${who} no seat${doubt}.`);
  }
  return sentences.join(" ");
}

/** A row for each option: the first one's levels, and the others' changes from them. */
function outcomeRow({ name }, option, year) {
  const cells = trends.measures.map((measure, index) => {
    const ends = measure[option ? "gap" : "level"][point][option][year];
    const cell = element("td", {}, ...estimateNodes(ends, { ...measure, signed: option > 0 }));
    const way = option && sign(ends) * goals[index];
    if (way) cell.append(" ", element("em", {}, way > 0 ? "helps" : "harms"));
    cell.dataset.label = measure.name;
    return cell;
  });
  return element("tr", {}, element("th", { scope: "row" }, name), ...cells);
}

function showResults() {
  const year = chart.slider.value;
  document.querySelector(".answer").textContent = `In year ${trends.years[year]}, ${answer(year)}`;
  outcomes.querySelector("figcaption").textContent =
    `Year ${trends.years[year]}. Rows after the first are changes from it. ` +
    "An option helps or harms only if its 95% interval leaves out 0.";
  const rows = lines.map((line, option) => outcomeRow(line, option, year));
  outcomes.querySelector("tbody").replaceChildren(...rows);
}

function showPoint() {
  keys.forEach(({ at, levels }, index) => {
    inputs[index].value = at[point];
    inputs[index].setAttribute("aria-valuetext", levels[at[point]]);
    inputs[index].parentNode.querySelector(".now")?.replaceChildren(levels[at[point]]);
  });
  // Points may end in different years. A reader who is at the end stays there.
  const { slider } = chart;
  const atEnd = slider.value === slider.max;
  slider.max = trends.ends[point];
  if (atEnd) slider.value = slider.max;
  showResults();
  return chart.show();
}

let point = nearest(keys.map((key) => key.usual));
const chart = trendsPanel(document.getElementById("trends"), () => point);
chart.slider.addEventListener("input", showResults);
inputs.forEach((input, held) => {
  input.oninput = () => {
    const wanted = inputs.map(({ value }) => Number(value));
    point = nearest(wanted, held);
    const moved = keys.filter(({ at }, index) => at[point] !== wanted[index]);
    document.getElementById("moved").textContent = moved.length
      ? `That point was not run, so ${moved.map(({ label }) => label).join(", ")} moved too.`
      : "";
    showPoint();
  };
});
const headings = ["Option", ...trends.measures.map(({ name }) => name)];
outcomes.querySelector("thead tr").append(...headings.map((name) => element("th", {}, name)));
outcomes.hidden = document.getElementById("whatif").hidden = false;
await showPoint();
document.body.classList.add("drawn");
