// The controls of the charts that can be explored. `chart_data.py` describes the data.
// Names reach the page only as text nodes and as Vega's data.

const { trends, colleges, whatif } = JSON.parse(document.getElementById("data").textContent);
const { lines } = trends;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const formats = new Map();

/** As the report's sentences round it, or with as many decimals as `like` would get. */
function figure(value, { share, signed }, like = value) {
  if (value === null) return "n/a";
  const large = Math.abs(like) >= 1e9 ? [1e-9, "bn"] : Math.abs(like) >= 1e6 && [1e-6, "m"];
  const [scale, unit] = share ? [100, "%"] : large || [1, ""];
  const size = Math.abs(like * scale) || Math.abs(value * scale) || 1;
  const usual = size >= 100 ? 0 : size >= 3 ? 1 : size >= 1 ? 2 : 3;
  const decimals = size < 0.01 ? Math.min(20, 1 - Math.floor(Math.log10(size))) : usual;
  if (!formats.has(decimals)) {
    const rounding = { roundingMode: "halfEven", trailingZeroDisplay: "stripIfInteger" };
    const places = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(decimals, new Intl.NumberFormat("en", { ...rounding, ...places }));
  }
  const digits = formats.get(decimals).format(Math.abs(value * scale));
  // An interval's end must show which side of 0 it is on.
  if (digits === "0" && value && like !== value) return figure(value, { share, signed });
  const sign = value < 0 ? "−" : signed && value > 0 ? "+" : "";
  return sign + digits + (value || share ? unit : "");
}

/** A mean, and its interval in brackets if it has one. */
function estimate([mean, low = null, high = null], scale) {
  const like = Math.max(Math.abs(mean), (high - low) / 2);
  const [from, to] = [low, high].map((end) => figure(end, { share: scale.share }, like));
  return [figure(mean, scale, like), from === to ? "" : `(${from} to ${to})`];
}

function estimateNodes(ends, scale) {
  const [mean, interval] = estimate(ends, scale);
  return [element("b", {}, mean), " ", element("small", {}, interval)];
}

function swatch({ colour, dash }) {
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.style.cssText = "width: 28px; height: 10px";
  path.setAttribute("d", "M0 5H28");
  path.style.cssText = `stroke: ${colour}; stroke-width: 3; stroke-dasharray: ${dash}`;
  svg.append(path);
  return svg;
}

function offer(select, named) {
  select.append(...named.map(({ name }, index) => new Option(name, index)));
}

/** Give a view its scale and its rows, and say what it shows for those who cannot see it. */
function plot(view, scale, rows, words) {
  for (const name of ["zero", "share", "rank"]) view.signal(name, scale[name]);
  view.container().setAttribute("aria-label", words);
  return view.data("rows", rows);
}

/**
 * A chart with a line for each option, a slider for the year, and a key that gives each option's
 * value in that year. `course()` gives the scale, and each option's estimates over `years`.
 */
function optionsChart(panel, years, course) {
  panel.hidden = false;
  const view = chartIn(panel.querySelector(".chart"), trends.spec);
  const slider = panel.querySelector("[name=year]");
  Object.assign(slider, { min: 0, max: years.length - 1, value: years.length - 1 });
  const key = lines.map((line, index) => {
    const box = element("input", { type: "checkbox", checked: trends.shown[index], onchange: show });
    const value = element("span", { className: "value" });
    const name = element("span", { className: "name" }, line.name);
    panel.querySelector(".key").append(element("label", {}, box, swatch(line), name, value));
    return { box, value };
  });

  function showYear() {
    const { scale, byOption } = course();
    const year = years[slider.value];
    panel.querySelector(".now").textContent = year;
    slider.setAttribute("aria-valuetext", `Year ${year}`);
    key.forEach(({ value }, index) =>
      value.replaceChildren(...estimateNodes(byOption[index][slider.value], scale)));
    return view.signal("year", year).runAsync();
  }

  function show() {
    const { scale, byOption } = course();
    const rows = lines.flatMap(({ name }, index) =>
      (key[index].box.checked ? byOption[index] : []).map((ends, at) => {
        const [mean, low = null, high = null] = ends;
        const text = `${name}\nYear ${years[at]}: ${estimate(ends, scale).join(" ")}`.trim();
        return { name, year: years[at], mean, low, high, text };
      }));
    rows.reverse(); // the first option is dashed and goes on top, so that equal lines both show
    plot(view, scale, rows, `${scale.name} over the years. The list of options gives the values.`);
    return showYear();
  }

  slider.oninput = showYear;
  view.addEventListener("click", (event, item) => {
    const year = (item?.datum?.datum ?? item?.datum)?.year;
    if (year === undefined) return;
    slider.value = years.indexOf(year);
    slider.dispatchEvent(new Event("input"));
  });
  return { show, slider };
}

/** The measures over the years. In a sweep, they are those of the point that `point()` gives. */
function trendsPanel(panel, point = () => 0) {
  const [measure, paired] = ["measure", "paired"].map((x) => panel.querySelector(`[name=${x}]`));
  offer(measure, trends.measures);
  paired.nextElementSibling.textContent = `As a change from ${lines[0].name}`;
  paired.parentNode.hidden = lines.length < 2;
  const chart = optionsChart(panel, trends.years, () => {
    const chosen = trends.measures[measure.value];
    paired.disabled = chosen.relative;
    if (chosen.relative) paired.checked = true;
    if (!paired.checked) return { scale: chosen, byOption: chosen.level[point()] };
    const [first, ...others] = chosen.gap[point()];
    const scale = { ...chosen, zero: true, signed: true };
    return { scale, byOption: [first.map(() => [0]), ...others] };
  });
  paired.onchange = chart.show;
  measure.onchange = () => {
    if (paired.disabled) paired.checked = false;
    return chart.show();
  };
  return chart;
}

/** One college under each option, and every college under one. */
function collegesPanel(panel) {
  const { names, years, measures } = colleges;
  const [search, measure, policy] = ["college", "measure", "policy"].map((x) =>
    panel.querySelector(`[name=${x}]`));
  const status = panel.querySelector("[role=status]");
  let { followed } = colleges;
  offer(measure, measures);
  offer(policy, lines);
  for (const name of names) panel.querySelector("datalist").append(new Option("", name));
  const chart = optionsChart(panel, years, () => {
    const scale = measures[measure.value];
    return { scale, byOption: scale.level[followed].map((means) => means.map((mean) => [mean])) };
  });
  const crowd = chartIn(panel.querySelector(".chart.crowd"), colleges.spec, "canvas");

  function follow(college) {
    followed = college;
    status.textContent = `${names[followed]}: ${measures[measure.value].name.toLowerCase()}`;
    return Promise.all([chart.show(), crowd.signal("followed", followed).runAsync()]);
  }

  function show() {
    const scale = measures[measure.value];
    const rows = names.flatMap((name, college) =>
      scale.level[college][policy.value].map((mean, at) => {
        const text = `${name}\nYear ${years[at]}: ${figure(mean, scale)}`;
        return { college, name, year: years[at], mean, text };
      }));
    const words = `Every college under ${lines[policy.value].name}`;
    panel.querySelector("h3.crowd").textContent = words;
    plot(crowd, scale, rows, words);
    return follow(followed);
  }

  search.oninput = () => {
    const wanted = search.value.trim().toLowerCase();
    if (!wanted) return follow(followed);
    const exact = names.findIndex((name) => name.toLowerCase() === wanted);
    const found = exact >= 0 ? exact : names.findIndex((x) => x.toLowerCase().includes(wanted));
    if (found >= 0) return follow(found);
    status.textContent = `No college has “${search.value}” in its name. This is ${names[followed]}.`;
  };
  crowd.addEventListener("click", (event, item) => {
    if (item?.datum?.college === undefined) return;
    search.value = names[item.datum.college];
    follow(item.datum.college);
  });
  measure.onchange = policy.onchange = show;
  return { show };
}
