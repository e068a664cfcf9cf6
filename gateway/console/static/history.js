// The journal, with each uplink's acknowledgement, and the printable report made from it.
import { $, call, dateTime, duration, element, empty, eventRow, kindChip, queryOf, show } from "./parts.js";
import { say } from "./words.js";

const KINDS = ["fire", "prealarm", "fault", "supervisory", "start", "feedback", "delay", "shield", "reset", "operation", "reading", "unknown"];
const LEGAL_DELAY = 10;

let before = "";
let oldestShown = "";

export function setUpHistory() {
  const form = $("history-filter");
  form.kind.append(new Option(say("any"), ""), ...KINDS.map((kind) => new Option(say(kind), kind)));
  const turnTo = (id) => { before = id; drawHistory(); };
  form.oninput = $("newest").onclick = () => turnTo("");
  $("older").onclick = () => turnTo(oldestShown);
  $("report-filter").oninput = drawReport;
  $("print").onclick = () => drawReport().then(() => print());
}

export async function drawHistory() {
  const query = () => `${queryOf($("history-filter"))}&before=${before}`;
  const asked = query();
  $("export").href = `events.csv?${queryOf($("history-filter"))}`;
  const { events, more } = await call(`api/events?${asked}`);
  if (asked !== query()) return;
  oldestShown = events.at(-1)?.id;
  $("older").hidden = !more;
  $("newest").hidden = !before;
  show("events", events.length ? element("ul", events.map((event) => eventRow(event, ...receipts(event)))) : empty());
}

function receipts(event) {
  return Object.entries(event.acknowledged).map(([uplink, time]) => {
    if (!time) return element("small.alarming", `${uplink} ${say("pending")}`);
    const delay = Math.max(Date.parse(time) - Date.parse(event.received), 0) / 1000;
    return element("small.good", `${uplink} ✓ ${time.slice(11, 19)} (${duration(delay)})`);
  });
}

export async function drawReport() {
  const { address, uplinks, rows, complete } = await call(`api/report?${queryOf($("report-filter"))}`, { patience: 300000 });
  const timely = (delay) => delay !== null && delay <= LEGAL_DELAY;
  const passed = rows.filter((row) => Object.values(row.delays).every(timely)).length;
  const points = new Set(rows.map((row) => `${row.source} ${row.point}`)).size;
  const heads = [...["point", "device", "location", "kind", "clock", "times"].map((key) => say(key)), ...uplinks];
  const line = (row) => element(
    "tr",
    [`${row.source} ${row.point}`, row.device, row.location, kindChip(row), dateTime(row.received), row.times].map((cell) => element("td", cell)),
    uplinks.map((uplink) => {
      const delay = row.delays[uplink];
      return element(timely(delay) ? "td.good" : "td.alarming", delay === null ? say("pending") : duration(delay));
    }),
  );
  show(
    "sheet",
    element("h2.title", say("reportTitle")),
    element("p", say("reportSummary", address, points, rows.length, passed)),
    !complete && element("p.problem", say("reportCut")),
    element(".scroll", element("table", element("thead", element("tr", heads.map((head) => element("th", head)))), element("tbody", rows.map(line)))),
    element("p.signatures", say("signatures")),
  );
}
