// Inputs for the settings. Each writes straight into its entry of the YAML tree, and says which value is in force.
//
// A `place` is { entry, specs, at, inForce }: the entry, the fields that the gateway describes for it, its key in an
// error message, such as centers[0], and a function that gives a key's value in force with its origin.
import { call } from "../lib/api.js";
import { button, fileButton, outcome } from "../lib/controls.js";
import { element, row, select } from "../lib/dom.js";
import { say, settingName, valueName } from "../lib/say.js";

const SPELLINGS = { yes: "true", on: "true", 1: "true", no: "false", off: "false", 0: "false" };

export const readValue = (entry, key) => key.split(".").reduce((part, step) => part?.[step], entry);

// An empty value leaves no key behind, so the default applies.
export function writeValue(entry, key, value) {
  const [step, ...rest] = key.split(".");
  if (rest.length) writeValue(entry[step] ??= {}, rest.join("."), value);
  else entry[step] = value;
  if (!Object.keys(entry[step] ?? "").length) delete entry[step];
}

export function field(place, key, { changed = () => {}, control, hint } = {}) {
  const spec = place.specs.find((each) => each.key === key);
  const force = place.inForce(key);
  const write = (text) => {
    writeValue(place.entry, key, spec.many ? text.split("\n").map((line) => line.trim()).filter(Boolean) : text);
    changed();
  };
  const node = element(
    ".field",
    control ? [element("span", settingName(key)), control] : inputFor(spec, readValue(place.entry, key), write),
    hint && element("small", hint),
    force && originNote(spec, force),
  );
  node.dataset.key = `${place.at}.${key}`;
  return node;
}

export function otherFields(place, shown) {
  const rest = place.specs.filter(({ key }) => !shown.includes(key));
  return element("details", element("summary", say("moreSettings")), element(".fields", rest.map(({ key }) => field(place, key))));
}

// Shows a mistake at the field that it names. Returns whether there is such a field.
export function showMistake(root, { key = "", problem }) {
  root.querySelectorAll(".mistake").forEach((node) => node.remove());
  const named = [...root.querySelectorAll("[data-key]")].find((node) => node.dataset.key === key.replace(/\[\d+\]$/, ""));
  if (!named) return false;
  named.append(element("p.problem.mistake", { role: "alert" }, problem));
  for (let part = named; (part = part.parentElement.closest("details"));) part.open = true;
  named.scrollIntoView({ block: "center" });
  return true;
}

function inputFor(spec, value, write) {
  const title = element("span", { title: spec.key }, settingName(spec.key));
  if (spec.type === "table" || (value && typeof value === "object" && (!spec.many || value.some?.((item) => typeof item === "object") !== false))) {
    return [title, element("small", say("editAsText"))];
  }
  const text = [value ?? ""].flat().join("\n");
  const input = spec.type === "choice" || spec.type === "flag" ? chooser(spec, text) : textBox(spec, text);
  input.name = spec.key;
  input.oninput = () => write(spec.type === "secret" ? input.value : input.value.trim());
  return [element("label", title, input), spec.type === "file" && uploader(spec, input)];
}

function chooser(spec, text) {
  const value = spec.type === "flag" ? SPELLINGS[text.toLowerCase()] ?? text.toLowerCase() : text;
  const choices = new Set([...(spec.choices ?? ["true", "false"]), ...(value ? [value] : [])]);
  const nothing = ["", say(spec.key === "driver" ? "chooseOne" : "byDefault")];
  return select([nothing, ...[...choices].map((choice) => [choice, valueName(choice)])], { value });
}

function textBox(spec, value) {
  const plain = { value, autocomplete: "off", autocapitalize: "off", spellcheck: false };
  if (spec.many) return element("textarea", { ...plain, rows: 2, placeholder: say("onePerLine") });
  if (spec.type === "secret") return element("input", { ...plain, type: "password", autocomplete: "new-password" });
  return element("input", { ...plain, inputMode: spec.type === "number" ? "decimal" : "text" });
}

function uploader(spec, input) {
  const result = outcome();
  const use = (name) => {
    input.value = spec.many ? `${input.value}\n${name}`.trim() : name;
    input.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const store = (body, name) => result.run(async () => use((await call(`api/files?${new URLSearchParams({ name })}`, { method: "PUT", body })).path));
  const shipped = spec.choices?.length > 0 && select([["", say("shipped")], ...spec.choices.map((name) => [name, name])], { onchange: ({ target }) => use(target.value) });
  return [row(shipped, fileButton("", say("uploadFile"), store, ".secondary.small")), result.node];
}

function originNote(spec, { value, origin, release }) {
  if (!value && origin === "default") return null;
  const shown = spec.type === "choice" || spec.type === "flag" ? valueName(value) : value;
  const note = element(`small.origin.${origin}`, say("inForce", shown || say("none"), say(`origin ${origin}`)));
  const giveUp = ({ target }) => {
    release();
    target.replaceWith(element("small", say("released")));
  };
  return [note, origin === "remote" && button(".secondary.small", say("release"), giveUp)];
}
