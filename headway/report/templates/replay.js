/* One run: the linked plots, and the view from above. */

const LANE = 3.5, LIMIT = "limit:", MISSING = 1e7, PLOT_MARGIN = { l: 125, r: 10, t: 28, b: 40 };
let shown = null, playing = null;

/** The reverse of plots.py. */
async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const run = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  for (const [name, steps] of Object.entries(run.curves)) {
    let sum = 0;
    run.curves[name] = steps.map((step) => ((sum += step) / 100 >= MISSING ? null : sum / 100));
  }
  return run;
}

async function plotRun(run) {
  const { curves, spans } = run, x = curves.time;
  const line = (name, y, yaxis, color, dash) => y ? [{ x, y, name, yaxis, mode: "lines", line: { color, dash, width: 1.8 } }] : [];
  const kmh = (speeds) => speeds?.map((speed) => (speed === null ? null : +(speed * 3.6).toFixed(1)));
  const bars = Object.entries(spans).map(([name, edges]) => ({
    x: edges.flatMap((time, n) => (n % 2 ? [time, null] : [time])),
    y: edges.flatMap((_, n) => (n % 2 ? [name, null] : [name])),
    yaxis: "y4", mode: "lines", showlegend: false, hoverinfo: "skip",
    line: { width: 11, color: name.startsWith("Emergency") ? COLOURS.red : /warning|lamp/.test(name) ? COLOURS.orange : name.startsWith("LSF") ? COLOURS.blue : COLOURS.grey },
  }));
  const traces = [
    ...line(run.actors.length > 1 ? "Gap to actor 1" : "Gap", curves.gap, "y", COLOURS.green),
    ...line("Own speed", kmh(curves.ego_speed), "y2", COLOURS.blue),
    ...line("Target", kmh(curves.target_speed), "y2", COLOURS.orange),
    ...line("Acceleration", curves.ego_accel, "y3", "#1c2733"),
    ...line("Request", curves.request, "y3", COLOURS.purple),
    ...Object.keys(curves).filter((name) => name.startsWith(LIMIT)).flatMap((name) => line(name.slice(LIMIT.length), curves[name], "y3", COLOURS.red, "dot")),
    ...bars,
  ];
  await draw("plot", traces, {
    height: 560, margin: PLOT_MARGIN, hovermode: "x", legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } },
    xaxis: axis("Time, s", { anchor: "y4", range: [x[0], x.at(-1)] }),
    yaxis: axis("Gap, m", { domain: [0.76, 1], rangemode: "tozero" }),
    yaxis2: axis("Speed, km/h", { domain: [0.5, 0.73], rangemode: "tozero" }),
    yaxis3: axis("m/s²", { domain: [0.22, 0.47] }),
    yaxis4: axis("", { domain: [0, 0.19], type: "category", fixedrange: true, dtick: 1, range: [bars.length - 0.4, -0.6], visible: bars.length > 0 }),
  });
  const plot = byId("plot");
  plot.removeAllListeners("plotly_hover");
  plot.removeAllListeners("plotly_relayout");
  plot.on("plotly_hover", (event) => playing === null && seek(event.points[0].x));
  plot.on("plotly_relayout", () => seek(+byId("time").value));
}

function valueAt(name, time) {
  const times = shown.curves.time, values = shown.curves[name];
  if (!values) return null;
  const after = Math.max(times.findIndex((moment) => moment >= time), 1), [a, b] = [values[after - 1], values[after]];
  return a === null || b === null ? null : a + ((b - a) * (time - times[after - 1])) / (times[after] - times[after - 1] || 1);
}

const poseAt = (n, time) => [valueAt(`x${n}`, time), valueAt(`y${n}`, time), (valueAt(`heading${n}`, time) * Math.PI) / 180];

function drawRoad(time) {
  const canvas = byId("road"), pen = canvas.getContext("2d"), scale = canvas.width / 80;
  const pose = (n) => poseAt(n, time);
  const [x, y, turn] = pose(0);
  pen.resetTransform();
  pen.fillStyle = "#dfe8dc";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(scale, 0, 0, -scale, canvas.width * 0.25, canvas.height / 2);
  pen.rotate(-turn);
  pen.translate(-x, -y);

  const stripe = (offset, width, colour, dashes = []) => {
    pen.beginPath();
    for (const [px, py, heading] of shown.road) pen.lineTo(px - offset * Math.sin(heading), py + offset * Math.cos(heading));
    Object.assign(pen, { lineWidth: width, strokeStyle: colour });
    pen.setLineDash(dashes);
    pen.stroke();
  };
  stripe(0, 3 * LANE + 0.6, "#69737e");
  for (const side of [-1, 1]) {
    stripe(side * 1.5 * LANE, 0.12, "#fff");
    stripe(side * 0.5 * LANE, 0.12, "#fff", [3, 6]);
  }

  drawPath(pen, time);

  const box = ([bx, by, heading], back, length, width, colour) => {
    pen.save();
    pen.translate(bx, by);
    pen.rotate(heading);
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 0.08 });
    pen.setLineDash([]);
    pen.beginPath();
    pen.roundRect(-back, -width / 2, length, width, Math.min(width, length) / 6);
    pen.fill();
    pen.stroke();
    pen.restore();
  };
  shown.actors.forEach(([, length, width], n) => {
    if (pose(n + 1)[0] !== null) box(pose(n + 1), length / 2, length, width, n ? "#c5ced7" : "#f29b38");
  });
  const active = Object.keys(shown.spans).filter((name) => shown.spans[name].filter((edge) => edge < time).length % 2);
  box(pose(0), shown.ego[0], ...shown.ego, active.includes("Emergency braking") ? COLOURS.red : COLOURS.blue);
  drawChoices(pen, time);
  tellReasons(time, active);

  pen.resetTransform();
  Object.assign(pen, { fillStyle: "#1c2733", font: "28px system-ui, sans-serif" });
  const gap = valueAt("gap", time), whose = shown.actors.length > 1 ? " to actor 1" : "";
  // As the canvas's text it also reaches a screen reader.
  canvas.textContent = [`${(valueAt("ego_speed", time) * 3.6).toFixed(1)} km/h`, ...(gap === null ? [] : [`gap ${gap.toFixed(1)} m${whose}`]), ...active].join("  ·  ");
  pen.fillText(canvas.textContent, 24, 46);
}

function seek(time) {
  const plot = byId("plot"), [from, to] = plot.layout.xaxis.range, share = (time - from) / (to - from);
  byId("time").value = time;
  byId("clock").value = `${time.toFixed(2)} s`;
  byId("cursor").hidden = share < 0 || share > 1;
  byId("cursor").style.left = `${PLOT_MARGIN.l + share * (plot.clientWidth - PLOT_MARGIN.l - PLOT_MARGIN.r)}px`;
  drawRoad(time);
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function play() {
  const end = shown.curves.time.at(-1), now = +byId("time").value;
  const began = performance.now() - 1000 * (now < end - 0.05 ? now : 0);
  const frame = () => {
    const time = (performance.now() - began) / 1000;
    seek(Math.min(time, end));
    if (time < end) playing = requestAnimationFrame(frame);
    else pause();
  };
  byId("play").textContent = "Pause";
  frame();
}

async function showRun(packed) {
  pause();
  byId("replay").hidden = !packed;
  if (!packed) return;
  shown = await unpack(packed);
  await plotRun(shown);
  byId("time").max = shown.curves.time.at(-1);
  const [begins, ends] = shown.spans["Emergency braking"] ?? shown.spans["Collision warning"] ?? [0, 0];
  seek(Math.min(begins + 0.3, (begins + ends) / 2));
}

byId("time").oninput = (event) => { pause(); seek(+event.target.value); };
byId("play").onclick = () => (playing === null ? play() : pause());
