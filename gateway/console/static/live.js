// A line's traffic, and plots of the readings.
import { $, call, dateTime, element, empty, show } from "./parts.js";
import { say } from "./words.js";

const KEPT_ROWS = 200;
const PAUSE_BETWEEN_FRAMES = 0.1;

let watched = { source: null, after: 0, rows: [] };

export async function drawTraffic(status) {
  const form = $("traffic-filter");
  if (form.paused.checked || !form.source.value || !status) return;
  if (watched.source !== form.source.value) watched = { source: form.source.value, after: 0, rows: [] };
  const line = watched;
  const { now, chunks } = await call(`api/traffic?${new URLSearchParams({ source: line.source, after: line.after })}`);
  const siteNow = Date.parse(`${status.time.now.slice(0, 19)}Z`);
  for (const chunk of chunks) {
    const last = line.rows[0];
    // An adapter delivers a frame in pieces, and the meaning comes with the last one.
    const continues = last && !last.meaning && last.direction === "in" && chunk.direction === "in" && last.peer === chunk.peer
      && chunk.at - last.at < PAUSE_BETWEEN_FRAMES && last.hex.length < 2048;
    if (continues) Object.assign(last, chunk, { hex: last.hex + chunk.hex });
    else line.rows.unshift({ ...chunk, clock: new Date(siteNow - (now - chunk.at) * 1000).toISOString().slice(11, 19) });
    line.after = chunk.number;
  }
  line.rows.splice(KEPT_ROWS);
  show("chunks", line.rows.length ? element("ul", line.rows.map(trafficRow)) : empty());
}

function trafficRow(row) {
  return element(
    `li.chunk.${row.direction}`,
    element("time", row.clock),
    element("span.chip", say(row.direction)),
    element("code", row.hex.toUpperCase().replace(/../g, "$& ")),
    element("span.meaning", [row.peer, row.meaning].filter(Boolean).join(" ")),
  );
}

export async function drawReadings() {
  const { series } = await call("api/readings");
  show("plots", series.length ? series.map(plotCard) : element(".card", empty()));
}

function plotCard(series) {
  const values = series.samples.map(([, value]) => value);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return element(
    ".card",
    element("h2", series.location || series.device || series.point),
    element("small", `${series.source} ${series.point} · ${series.quantity}`),
    element("p.figure", `${series.value} `, element("small", series.unit)),
    plot(series.samples, low, high),
    element("small", `${low} – ${high} ${series.unit} · ${dateTime(series.received)}`),
  );
}

function plot(samples, low, high) {
  const svg = (tag, attributes) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
    return node;
  };
  const [first, last] = [samples[0][0], samples.at(-1)[0]];
  const y = (value) => (high > low ? 56 - (52 * (value - low)) / (high - low) : 30);
  const points = last > first ? samples.map(([time, value]) => `${(300 * (time - first)) / (last - first)},${y(value)}`) : ["0,30", "300,30"];
  const frame = svg("svg", { viewBox: "0 0 300 60", preserveAspectRatio: "none", class: "plot" });
  frame.append(svg("polyline", { points: points.join(" ") }));
  return frame;
}
