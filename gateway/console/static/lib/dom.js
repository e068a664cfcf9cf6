// Building blocks. Text only ever enters the page as text nodes, never as markup.
import { say } from "./say.js";

export const $ = (id) => document.getElementById(id);

// element("a.button#export", { href }, "text", child), where the properties and all that is false may be left out.
export function element(description, ...children) {
  const [named, id] = description.split("#");
  const [tag, ...classes] = named.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes.filter(Boolean));
  if (id) node.id = id;
  if (children[0]?.constructor === Object) Object.assign(node, children.shift());
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

// Leaves an unchanged part alone, so that a selection or a tap in it survives the next update.
export function show(node, ...children) {
  const fresh = element("", ...children);
  if (fresh.innerHTML !== node.innerHTML) node.replaceChildren(...fresh.childNodes);
}

export const card = (title, ...children) => element("section.card", title && element("h2", title), children);

export const help = (text) => element("p.help", text);

export const row = (...children) => element(".row", children);

export const empty = () => element("p.empty", say("nothing"));

export const labelled = (text, control, description = "") => element(`label.field${description}`, element("span", text), control);

export function select(options, properties = {}) {
  return Object.assign(element("select", options.map(([value, text]) => new Option(text, value))), properties);
}

export function setOptions(node, options) {
  if (options.map(([value]) => value).join() !== [...node.options].map((option) => option.value).join()) {
    node.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  }
}

export const filters = (id, oninput, ...children) => element(`.filters#${id}`, { oninput }, children);

export function queryOf(form) {
  return new URLSearchParams([...form.querySelectorAll("[name]")].filter(({ value }) => value).map(({ name, value }) => [name, value]));
}

// On a phone, each row becomes a few lines, so that nothing hides off to the side.
export function table(heads, rows) {
  const cell = (content, at) => {
    const node = element("td", content);
    node.dataset.head = heads[at];
    return node;
  };
  const body = rows.map((cells) => element("tr", cells.map(cell)));
  return element("table", element("thead", element("tr", heads.map((head) => element("th", head)))), element("tbody", body));
}
