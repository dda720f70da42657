/* The list of cases, the one that is open, and the standards' charts. */

const LISTED = 300;
const cases = [...data.cases].sort((a, b) => b.problem - a.problem);
const linked = () => cases.find((one) => location.hash.length > 1 && one.id === decodeURIComponent(location.hash.slice(1)));
let current = null;

function list() {
  const words = byId("filter").value.toLowerCase().split(/\s+/);
  const found = cases.filter((one) => {
    one.text ??= [one.id, one.title, ...one.checks.map((check) => check[1])].join(" ").toLowerCase();
    return words.every((word) => one.text.includes(word)) && !(byId("problems").checked && !one.problem);
  });
  byId("count").textContent = `${found.length} of ${cases.length} cases` + (found.length > LISTED ? `; the first ${LISTED} are listed` : "");
  byId("list").replaceChildren(...found.slice(0, LISTED).map((one) => {
    const row = element("a", one.id, one.verdict + (one === current ? " current" : ""));
    row.href = `#${encodeURIComponent(one.id)}`;
    row.append(element("small", [one.summary, one.gap && `least gap ${one.gap}`].filter(Boolean).join(" · ")));
    return row;
  }));
}

function checkRow([word, clause, name, value, limit, margin, note]) {
  const row = element("tr");
  row.appendChild(element("td")).append(element("span", word, `pill ${word}`));
  row.append(element("td", clause, "tight"), element("td", note ? `${name} (${note})` : name));
  row.append(...[value, limit, margin].map((text) => element("td", text, "number")));
  return row;
}

async function openCase(one) {
  current = one;
  Object.assign(byId("status"), { textContent: one.summary, className: `pill ${one.verdict}` });
  byId("case-id").textContent = one.id;
  byId("case-title").textContent = one.title;
  byId("notes").replaceChildren(...one.notes.map((note) => element("p", note, "note")));
  byId("checks").replaceChildren(...one.checks.map(checkRow));
  byId("metrics").textContent = [`Seed ${one.seed}`, one.metrics].filter(Boolean).join("; ");
  byId("command").textContent = one.command;
  list();
  await showRun(one.plot);
}

async function drawCharts() {
  const colours = [COLOURS.blue, COLOURS.green, COLOURS.orange, COLOURS.purple];
  for (const [target, chart] of data.charts.flatMap((charts, n) => charts.map((chart) => [panel(`charts${n}`), chart]))) {
    const traces = Object.entries(chart.series).flatMap(([series, rows], n) => {
      const [x, limits, values] = [0, 1, 2].map((column) => rows.map((row) => row[column]));
      const color = colours[n % colours.length], name = label(series);
      return [
        { x, y: limits, name, legendgroup: name, mode: "lines", line: { color, shape: "vh", width: 1.5 } },
        { x, y: values, name, legendgroup: name, mode: "markers", marker: { color, size: 10 - 2 * n }, showlegend: false },
      ];
    });
    await draw(target, traces, {
      height: 300, title: heading(chart.title), legend: { x: 0.02, y: 0.98, font: { size: 11 }, tracegroupgap: 0, bgcolor: "transparent" },
      xaxis: axis(chart.x_label),
      yaxis: axis(chart.y_label, { range: [-3, Math.max(50, ...traces.flatMap((trace) => trace.y)) + 3] }),
    });
  }
}

/** Plotly's size is fixed when it draws, so a page of paper needs it drawn again. */
const refit = () => document.querySelectorAll(".js-plotly-plot").forEach((plot) => plot.offsetWidth && Plotly.relayout(plot, { width: plot.parentElement.matches(".panels") ? plot.offsetWidth : plot.parentElement.offsetWidth }));

async function followLink() {
  if (!linked()) return;
  await openCase(linked());
  byId("cases").scrollIntoView();
}

byId("filter").oninput = byId("problems").onchange = list;
matchMedia("print").addEventListener("change", refit);
addEventListener("hashchange", followLink);
drawCharts()
  .then(() => (linked() ? followLink() : openCase(cases[0])))
  .then(() => (document.body.dataset.readyAfter = Math.round(performance.now())));
