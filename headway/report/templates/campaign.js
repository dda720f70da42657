/* Which variables matter, and the pass/fail maps. */

const FAILING = [[0, "#cfe9d9"], [1e-6, "#fff1cf"], [0.3, "#f0a35e"], [1, COLOURS.red]];
const PASSING = [[0, "#f3faf5"], [1, COLOURS.green]];

function drawImportance(target, ranked) {
  const bars = { type: "bar", orientation: "h", y: ranked.map(([name]) => label(name)), x: ranked.map(([, share]) => 100 * share) };
  return draw(target, [{ ...bars, marker: { color: COLOURS.blue } }], {
    height: 70 + 22 * ranked.length, margin: { t: 10, b: 45 },
    xaxis: axis("Variance explained, %", { rangemode: "nonnegative" }), yaxis: { type: "category", autorange: "reversed", automargin: true },
  });
}

function drawMap(target, map, failing) {
  const [x, y = { title: "", labels: [""] }] = map.axes;
  const at = (values, i, j) => (map.axes.length > 1 ? values[i][j] : values[i]);
  const cells = (value) => y.labels.map((_, j) => x.labels.map((_, i) => (at(map.runs, i, j) ? value(i, j) : null)));
  const ticks = ({ title, labels }) => axis(title, {
    tickvals: labels.map((_, n) => n), ticktext: labels.map(label), automargin: true, showgrid: false, zeroline: false,
  });
  return draw(target, [{
    type: "heatmap", xgap: 1, ygap: 1, hoverinfo: "text", hoverongaps: false, zmin: 0, zmax: failing ? 100 : undefined,
    z: cells((i, j) => (failing ? (100 * at(map.failures, i, j)) / at(map.runs, i, j) : at(map.gaps, i, j))),
    text: cells((i, j) => `${at(map.failures, i, j)} of ${at(map.runs, i, j)} failed; least gap ${at(map.gaps, i, j)} m`),
    colorscale: failing ? FAILING : PASSING, colorbar: { thickness: 10, outlinewidth: 0, ticksuffix: failing ? " %" : " m" },
  }], { height: map.axes.length > 1 ? 320 : 150, xaxis: ticks(x), yaxis: ticks(y) });
}

async function drawParts() {
  for (const [n, part] of data.entries()) {
    if (!part.importance.length) continue;
    await drawImportance(byId(`importance${n}`), part.importance);
    for (const [target, map] of part.maps.map((map) => [panel(`maps${n}`), map])) await drawMap(target, map, part.failing);
  }
}

drawParts().then(() => (document.body.dataset.readyAfter = Math.round(performance.now())));
