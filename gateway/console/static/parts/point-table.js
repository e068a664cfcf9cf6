// Loads a point table: shows it as it was read, lets the user say what each column is, and only then applies it.
import { call } from "../lib/api.js";
import { actionButton, button, confirmed, fileButton, outcome } from "../lib/controls.js";
import { card, element, help, labelled, row, select, setOptions, table } from "../lib/dom.js";
import { sourceOptions } from "../lib/format.js";
import { pointName, say } from "../lib/say.js";

const ROLES = ["", "host", "loop", "address", "code", "device", "location", "point"];
const FIRST_ROWS = 8;
const PATIENCE_MS = 300000;

export function pointTable() {
  const result = outcome();
  const source = element("select#table-source");
  const sourceField = Object.assign(labelled(say("source"), source), { hidden: true });
  const inUse = element("p");
  const preview = element(".stack#preview");
  const path = () => `api/points/${encodeURIComponent(source.value)}`;
  const send = (method, to, { body, columns }) => call(`${to}?${new URLSearchParams({ columns: JSON.stringify(columns) })}`, { method, body, patience: PATIENCE_MS });

  function offerSources(known) {
    setOptions(source, sourceOptions(known));
    sourceField.hidden = source.length < 2;
  }

  async function study(file) {
    const reading = await send("POST", "api/table", file);
    offerSources(reading);
    const assign = (sheet, roles) => result.run(() => study({ ...file, columns: { ...file.columns, [sheet]: roles } }));
    const apply = async () => {
      const { rows } = await send("PUT", path(), file);
      preview.replaceChildren();
      return say("tableTaken", rows);
    };
    preview.replaceChildren(...element(
      "",
      element(reading.ok ? "h3" : "h3.alarming", reading.ok ? say("tableRead", reading.rows) : say("tableRefused")),
      remarks("problem", say("tableProblems"), reading.problems),
      remarks("help", say("tableNotes"), reading.notes),
      reading.ok && pointList(reading),
      reading.sheets.map((sheet, at) => columnChooser(sheet, (!reading.ok && !at) || Object.hasOwn(file.columns, sheet.name), assign)),
      row(reading.ok && actionButton("#apply-table", say("tableApply"), result, apply), button(".secondary", say("cancel"), () => preview.replaceChildren())),
    ).childNodes);
  }

  const remove = async () => await confirmed(say("removeTableAsk"), say("remove")) && await call(path(), { method: "DELETE" }) && say("done");
  const removal = actionButton(".secondary#forget", say("removeUpload"), result, remove);
  const node = card(
    say("pointTable"),
    help(say("pointTableHelp")),
    inUse,
    row(
      sourceField,
      fileButton("table", say("chooseTable"), (body) => result.run(() => study({ body, columns: {} }))),
      button(".secondary#seen", say("exportSeen"), () => location.assign(`points.csv?${new URLSearchParams({ source: source.value })}`)),
      removal,
    ),
    preview,
    result.node,
  );

  async function refresh(status) {
    if (status) offerSources(status);
    const rows = status?.sources.find(({ name }) => name === source.value)?.points.rows;
    inUse.textContent = rows ? say("tableInUse", rows) : "";
    removal.hidden = !rows;
  }

  return { node, refresh, isPending: () => preview.hasChildNodes() };
}

function remarks(tone, title, lines) {
  return lines.length > 0 && element(`.remarks.${tone}`, element("strong", title), element("ul", lines.map((line) => element("li", line))));
}

function pointList({ points, rows }) {
  const heads = ["point", "device", "location"].map((key) => say(key));
  const list = (some) => table(heads, some.map((it) => [pointName(it.point), it.device, it.location || element("span.alarming", say("noPlace"))]));
  const more = element("details", element("summary", say("tableMore", Math.min(rows, points.length))), list(points.slice(FIRST_ROWS)));
  return element(".compact", list(points.slice(0, FIRST_ROWS)), points.length > FIRST_ROWS && more);
}

function columnChooser({ name, header, roles, sample }, open, assign) {
  const column = (role, at) => {
    const onchange = ({ target }) => assign(name, roles.map((its, place) => (place === at ? target.value : its)));
    const examples = sample.map((cells) => cells[at]).filter(Boolean).slice(0, 3).join(say("comma"));
    const title = element("", element("strong", header[at] || say("column", at + 1)), element("small", examples));
    return element("label.column", title, select(ROLES.map((each) => [each, say(`role ${each}`)]), { value: role, onchange }));
  };
  return element("details", { open }, element("summary", say("assignColumns", name)), roles.map(column));
}
