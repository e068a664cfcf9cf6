// One line to a panel: pick its port, and have the panel detected.
import { call, followJob, post } from "../lib/api.js";
import { actionButton, button, confirmed, outcome } from "../lib/controls.js";
import { element, help, row, show } from "../lib/dom.js";
import { eventRow } from "../lib/format.js";
import { say, valueName } from "../lib/say.js";
import { field, otherFields } from "./fields.js";

const LINE_KEYS = ["baud", "data_bits", "parity", "stop_bits"];

export function sourceForm(place) {
  const port = field(place, "port", { hint: say("portHint") });
  const protocol = element(".stack");
  let ownKeys = [];

  // The keys of one driver mean nothing to the next.
  function drawProtocol() {
    const keys = place.specs.map(({ key }) => key.split(".")[0]);
    ownKeys.filter((key) => !keys.includes(key)).forEach((key) => delete place.entry[key]);
    ownKeys = keys;
    const main = element(".fields", field(place, "driver", { changed: drawProtocol }), field(place, "baud"));
    protocol.replaceChildren(main, otherFields(place, ["port", "driver", "baud"]));
  }

  function adopt(keys) {
    LINE_KEYS.forEach((key) => delete place.entry[key]);
    Object.entries(keys).filter(([key]) => key !== "port").forEach(([key, value]) => { place.entry[key] = String(value); });
    drawProtocol();
  }

  drawProtocol();
  return element(".stack", portList(port.querySelector("input")), port, detection(place.entry, adopt), protocol);
}

function portList(input) {
  const node = element(".stack.ports");
  const choose = (path) => {
    input.value = path;
    input.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const mark = () => node.querySelectorAll(".choice").forEach((each) => each.classList.toggle("current", each.value === input.value));
  const choice = ({ path, description, problem }) => Object.assign(
    button(".choice", [element("strong", description), element("small", path), problem && element("small.alarming", problem)], () => choose(path)),
    { value: path },
  );

  async function list() {
    const { ports } = await call("api/ports");
    const [usable, unusable] = [true, false].map((wanted) => ports.filter(({ problem }) => !problem === wanted));
    if (!input.value && usable.length === 1) choose(usable[0].path);
    show(
      node,
      usable.length ? usable.map(choice) : help(say("noPorts")),
      unusable.length > 0 && element("details", element("summary", say("unusablePorts", unusable.length)), unusable.map(choice)),
      row(button(".secondary.small", say("listPortsAgain"), list)),
    );
    mark();
  }

  input.addEventListener("input", mark);
  list().catch(() => {});
  return node;
}

function detection(entry, adopt) {
  const result = outcome();
  const stop = button(".secondary", say("stop"), () => call("api/detect", { method: "DELETE" }));

  async function detect(probe) {
    if (!entry.port) throw new Error(say("pickPortFirst"));
    if (probe && !await confirmed(say("probeAsk"), say("probeAgree"))) return null;
    const start = (borrow) => post("api/detect", { port: entry.port, probe, borrow });
    const { held_by: holder } = await start(false);
    if (holder && !(await confirmed(say("borrowAsk", holder), say("detect")) && await start(true))) return null;
    const watch = (job) => result.tell(job.wants_press ? "prompt" : "busy", job.step || say("working"));
    [stop.hidden, starts.hidden] = [false, true];
    const found = await followJob("api/detect", watch).finally(() => { [stop.hidden, starts.hidden] = [true, false]; });
    if (!found) return result.tell("");
    if (!found.keys) throw new Error([...found.advice, probe ? "" : say("tryProbing")].join("\n"));
    adopt(found.keys);
    const heard = found.events.length > 0 && element("ul", found.events.slice(0, 3).map((event) => eventRow({ ...event, source: "" })));
    return [say("detected", valueName(found.keys.driver)), heard];
  }

  const starts = row(
    actionButton(".detect", say("detect"), result, () => detect(false)),
    actionButton(".secondary", say("probe"), result, () => detect(true)),
  );
  stop.hidden = true;
  return element(".trying", help(say("detectHelp")), row(starts, stop), result.node);
}
