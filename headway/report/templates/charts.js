"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const COLOURS = { blue: "#1b63b8", orange: "#d9730d", green: "#17713f", red: "#b3261e", purple: "#7b4bb3", grey: "#7d8a97" };

/** Text only ever enters the page through textContent. */
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Plotly reads a little HTML in its labels. */
const label = (text) => element("p", text).innerHTML;
const axis = (title, more = {}) => ({ title: { text: label(title), standoff: 6 }, gridcolor: "#eef1f4", zerolinecolor: "#c5ced7", ...more });

function draw(target, traces, layout) {
  const style = { font: { family: "system-ui, sans-serif", size: 12, color: "#1c2733" }, margin: { l: 55, r: 10, t: 30, b: 40 } };
  return Plotly.react(target, traces, { ...style, ...layout }, { displayModeBar: false, responsive: true });
}

/** Adds a panel to a row of them. Call `draw` on it once all are added, so that it knows its width. */
const panel = (row) => byId(row).appendChild(element("div"));
const heading = (text) => ({ text: label(text), font: { size: 13 }, x: 0.5 });
