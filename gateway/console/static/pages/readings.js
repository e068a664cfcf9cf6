// A small plot for each quantity.
import { call } from "../lib/api.js";
import { card, element, empty, show } from "../lib/dom.js";
import { dateTime } from "../lib/format.js";
import { pointName } from "../lib/say.js";

export function readingsPage() {
  const node = element(".view");

  async function refresh() {
    const { series } = await call("api/readings");
    show(node, series.length ? series.map(plotCard) : card("", empty()));
  }

  return { node, refresh };
}

function plotCard(series) {
  const values = series.samples.map(([, value]) => value);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return element(
    ".card",
    element("h2", series.location || series.device || pointName(series.point)),
    element("small", `${series.source} ${pointName(series.point)} · ${pointName(series.quantity)}`),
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
