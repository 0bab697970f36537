// The page says what it wants in `state`, and one loop asks the server until that is what it shows.
// So presses cannot overlap, however fast they come. Names reach the page as text only.

const PLAY_PAUSE = 200; // milliseconds between years
const byId = (id) => document.getElementById(id);
const lastYear = Number(byId("year").max);
const charts = new Map();
const state = { chosen: {}, year: 0, measure: "failing_colleges", followed: "", ...fromAddress() };
let [busy, playing, colleges] = [false, false, []];

/** The state that the address holds, if any. */
function fromAddress() {
  try {
    return JSON.parse(decodeURIComponent(location.hash.slice(1)));
  } catch {
    return {};
  }
}

/** An element with these properties and children. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** The server's response to the present state. */
async function ask(path) {
  const response = await fetch(path, { method: "POST", body: JSON.stringify(state) }).catch(() => {
    throw new Error("The explorer has stopped. Start it again, and reload this page.");
  });
  if (response.ok) return response;
  const failed = "The model failed. The terminal that runs the explorer has the details.";
  throw new Error(response.status < 500 ? await response.text() : failed);
}

/** Change the state, and bring the page up to it. */
async function update(changes = {}) {
  Object.assign(state, changes);
  state.year = Math.min(state.year, lastYear);
  history.replaceState(null, "", `#${encodeURIComponent(JSON.stringify(state))}`);
  byId("year").value = state.year;
  if (changes.chosen) byId("results").classList.add("stale");
  if (busy) return;
  setBusy(true);
  try {
    while (!(await showNext()));
    showProblem("");
  } catch (error) {
    showProblem(error.message);
  }
  if (state.year === lastYear) setPlaying(false);
  setBusy(false);
}

/** Show one answer of the server, and tell whether nothing more is wanted. */
async function showNext() {
  const [asked, chosen] = [JSON.stringify(state), state.chosen];
  const view = await (await ask("view")).json();
  if (chosen !== state.chosen) return false;
  showControls(view.controls);
  if (view.problem) throw new Error(view.problem);
  await showYear(view);
  byId("results").classList.toggle("stale", chosen !== state.chosen);
  if (playing && view.year === state.year && state.year < lastYear) {
    await new Promise((resume) => setTimeout(resume, PLAY_PAUSE));
    if (playing && view.year === state.year) update({ year: state.year + 1 });
  }
  return asked === JSON.stringify(state) && view.year === state.year;
}

function setBusy(value) {
  busy = value;
  byId("status").textContent = busy ? "Working…" : "";
  byId("results").setAttribute("aria-busy", busy);
}

function setPlaying(value) {
  playing = value;
  byId("play").textContent = playing ? "Pause" : "Play";
}

function showProblem(text) {
  Object.assign(byId("problem"), { textContent: text, hidden: !text });
  if (text) setPlaying(false);
}

/** Fields that are there already stay, so that the focus and half-typed numbers do too. */
function showControls(controls) {
  const holder = byId("controls");
  const names = controls.map((control) => control.name);
  for (const field of [...holder.children]) if (!names.includes(field.dataset.name)) field.remove();
  controls.forEach((control, place) => {
    if (holder.children[place]?.dataset.name !== control.name) {
      holder.insertBefore(fieldFor(control), holder.children[place] ?? null);
    }
    const field = holder.children[place];
    field.querySelector("input, select").disabled = Boolean(control.unused);
    field.querySelector("small").textContent = control.unused;
  });
}

/** A control's label and input, and a slider's value. */
function fieldFor({ name, label, kind, start, choices, span: [min, max, step] }) {
  const [value, slides] = [state.chosen[name] ?? start, kind === "share" || kind === "slider"];
  const options = Object.entries(choices ?? {}).map(([key, title]) => new Option(title, key));
  const range = slides ? { type: "range", min, max, step } : { type: "number", min: 0, step: "any" };
  const input = choices ? element("select", {}, ...options) : element("input", range);
  Object.assign(input, { id: `control-${encodeURIComponent(name)}`, value });
  input.onchange = () => update({ chosen: { ...state.chosen, [name]: input.value } });
  const field = element("div", {}, element("label", { htmlFor: input.id }, label));
  if (slides) {
    const written = (x) => (kind === "share" ? `${Number((100 * x).toFixed(2))}%` : String(x));
    const output = element("output", {}, written(value));
    input.oninput = () => (output.textContent = written(input.value));
    field.append(output);
  }
  field.append(input, element("small"));
  field.dataset.name = name;
  return field;
}

/** The tables and charts of a year. Year 0 has none. */
async function showYear(view) {
  byId("start").hidden = view.year > 0;
  byId("results").hidden = !view.year;
  if (view.year) {
    byId("notes").textContent = view.notes;
    for (const [id, rows] of Object.entries(view.tables)) showTable(byId(id), rows);
    const count = view.tables.risks.length - 1;
    byId("count").textContent = `Starved or closed in either world this year: ${count || "none"}.`;
    byId("risks").hidden = !count;
    showColleges(view.colleges);
    for (const [id, chart] of Object.entries(view.charts)) await showChart(id, chart, view.year);
  }
  byId("reached").textContent = `Year ${view.year} of ${lastYear}`;
}

function showTable(table, [headings, ...rows]) {
  const row = (cells, tag) => element("tr", {}, ...cells.map((text) => element(tag, {}, text)));
  const body = element("tbody", {}, ...rows.map((cells) => row(cells, "td")));
  table.replaceChildren(element("thead", {}, row(headings, "th")), body);
}

/** The list of colleges to follow, which is left alone while it is right, since it may be open. */
function showColleges(names) {
  if (JSON.stringify(names) !== JSON.stringify(colleges)) {
    byId("followed").replaceChildren(new Option("None", ""), ...names.map((x) => new Option(x, x)));
  }
  colleges = names;
  byId("followed").value = names.includes(state.followed) ? state.followed : "";
}

/** Compiling is slow, so a chart whose specification is the same only gets its new rows. */
async function showChart(id, { title, spec, rows }, year) {
  const [holder, text, hasColleges] = [byId(id), JSON.stringify(spec), id.startsWith("reputations")];
  if (charts.get(id)?.text !== text) {
    charts.get(id)?.view.finalize();
    const view = chartIn(holder, spec, hasColleges ? "canvas" : "svg");
    if (hasColleges) view.addEventListener("click", (_, item) => follow(item?.datum?.name));
    charts.set(id, { text, view });
  }
  const { view } = charts.get(id);
  view.data("rows", rows).width(holder.clientWidth);
  if (spec.params) view.signal("year", year);
  if (hasColleges) view.signal("followed", colleges.indexOf(state.followed));
  await view.resize().runAsync();
  holder.previousElementSibling.textContent = title;
  holder.setAttribute("role", "img");
  holder.setAttribute("aria-label", title);
}

function follow(name = "") {
  update({ followed: name });
}

async function download() {
  try {
    const href = URL.createObjectURL(await (await ask("scenario")).blob());
    element("a", { href, download: "explored.toml" }).click();
  } catch (error) {
    showProblem(error.message);
  }
}

byId("play").onclick = () => {
  setPlaying(!playing);
  if (playing) update(state.year === lastYear ? { year: 0 } : {});
};
byId("step").onclick = () => update({ year: state.year + 1 });
byId("reset").onclick = () => {
  setPlaying(false);
  update({ year: 0 });
};
byId("restore").onclick = () => {
  byId("controls").replaceChildren();
  byId("measure").value = "failing_colleges";
  update({ chosen: {}, year: 0, measure: byId("measure").value });
};
byId("year").oninput = (event) => update({ year: Number(event.target.value) });
byId("measure").onchange = (event) => update({ measure: event.target.value });
byId("followed").onchange = (event) => follow(event.target.value);
byId("download").onclick = download;
addEventListener("hashchange", () => location.reload()); // an address that was pasted in

byId("measure").value = state.measure;
byId("settings").open = matchMedia("(min-width: 50rem)").matches;
update();
