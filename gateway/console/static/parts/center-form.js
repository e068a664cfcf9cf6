// One monitoring centre: its address, and a test that finds the profile that fits.
import { followJob, post } from "../lib/api.js";
import { actionButton, outcome } from "../lib/controls.js";
import { element, help, labelled, row, select } from "../lib/dom.js";
import { duration } from "../lib/format.js";
import { say, valueName } from "../lib/say.js";
import { field, otherFields, showMistake, writeValue } from "./fields.js";

const SCHEMES = ["tcp", "udp", "tls"];

export function centerForm(place, device) {
  const result = outcome();
  const fit = element(".stack");
  const drawFit = () => fit.replaceChildren(
    element(".fields", field(place, "dialect"), field(place, "profile", { hint: say("profileHint") })),
    otherFields(place, ["url", "dialect", "profile"]),
  );

  async function test() {
    showMistake(node, {});
    if (!/:\d+$/.test(place.entry.url ?? "")) throw new Error(say("enterCenterFirst"));
    await post("api/probe", { device, center: place.entry });
    const verdict = await followJob("api/probe", (job) => result.tell("busy", job.step || say("working")));
    if (!verdict) return null;
    if (!verdict.confirmed) throw new Error(verdict.advice.join("\n"));
    Object.entries(verdict.keys).forEach(([key, value]) => writeValue(place.entry, key, value));
    drawFit();
    const fitted = Object.values(verdict.keys).filter(Boolean).map(valueName).join(say("comma"));
    return [say("centerConfirmed", duration(verdict.seconds)), fitted && say("centerFitted", fitted), verdict.advice.map((line) => element("small", line))];
  }

  const trying = element(".trying", help(say("testCenterHelp")), row(actionButton(".probe", say("testCenter"), result, test)), result.node);
  const node = element(".stack", field(place, "url", { control: addressBoxes(place.entry) }), trying, fit);
  drawFit();
  return node;
}

// Three boxes, since nobody should have to type tcp:// on a phone. A whole address may be pasted into the first.
function addressBoxes(entry) {
  const split = (text) => /^(?:(\w+):\/\/)?(.*?)(?::(\d+))?\/?$/.exec(text.normalize("NFKC").replaceAll("。", ".").trim()).slice(1);
  const [scheme = "tcp", name, number = ""] = split(entry.url ?? "");
  const host = element("input", { name: "host", value: name, inputMode: "url", autocapitalize: "off", autocomplete: "off" });
  const port = element("input", { name: "port", value: number, inputMode: "numeric", autocomplete: "off" });
  const transport = select(SCHEMES.map((each) => [each, each.toUpperCase()]), { value: scheme.toLowerCase() });

  function oninput() {
    const [pastedScheme, bare, pastedPort] = split(host.value);
    writeValue(entry, "url", bare && `${pastedScheme ?? transport.value}://${bare}:${pastedPort ?? port.value.trim()}`);
  }

  return element(".address", { oninput }, labelled(say("hostOrIp"), host), labelled(say("portNumber"), port), labelled(say("transport"), transport));
}
