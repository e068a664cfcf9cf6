// A line's bytes, beside their meaning.
import { call } from "../lib/api.js";
import { card, element, empty, filters, labelled, setOptions, show } from "../lib/dom.js";
import { sourceOptions } from "../lib/format.js";
import { pointName, say } from "../lib/say.js";

const KEPT_ROWS = 200;
const PAUSE_BETWEEN_FRAMES = 0.1;

export function trafficPage() {
  const [source, paused] = [element("select", { name: "source" }), element("input", { name: "paused", type: "checkbox" })];
  const list = element(".card#chunks", empty());
  let watched = { source: null, after: 0, rows: [] };

  async function refresh(status) {
    setOptions(source, sourceOptions(status));
    if (paused.checked || !source.value) return;
    if (watched.source !== source.value) watched = { source: source.value, after: 0, rows: [] };
    const line = watched;
    const { now, chunks } = await call(`api/traffic?${new URLSearchParams({ source: line.source, after: line.after })}`);
    const siteNow = Date.parse(`${status.time.now.slice(0, 19)}Z`);
    for (const chunk of chunks.filter(({ number }) => number > line.after)) {
      if (continues(line.rows[0], chunk)) Object.assign(line.rows[0], chunk, { hex: line.rows[0].hex + chunk.hex });
      else line.rows.unshift({ ...chunk, clock: new Date(siteNow - (now - chunk.at) * 1000).toISOString().slice(11, 19) });
      line.after = chunk.number;
    }
    line.rows.splice(KEPT_ROWS);
    show(list, line.rows.length ? element("ul", line.rows.map(trafficRow)) : empty());
  }

  const form = filters("traffic-filter", null, labelled(say("source"), source), element("label.check", paused, say("pause")));
  return { node: element(".view", card("", form), list), refresh };
}

// An adapter delivers a frame in pieces, and the meaning comes with the last one.
function continues(last, chunk) {
  return last && !last.meaning && last.direction === "in" && chunk.direction === "in" && last.peer === chunk.peer
    && chunk.at - last.at < PAUSE_BETWEEN_FRAMES && last.hex.length < 2048;
}

function trafficRow(row) {
  return element(
    `li.chunk.${row.direction}`,
    element("time", row.clock),
    element("span.chip", say(row.direction)),
    element("code", row.hex.toUpperCase().replace(/../g, "$& ")),
    element("span.meaning", [row.peer, row.meaning?.replace(/\S*\/\S*/g, pointName)].filter(Boolean).join(" ")),
  );
}
