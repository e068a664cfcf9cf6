// Building blocks. Text only ever enters the page as text nodes, never as markup.
import { say } from "./words.js";

export const $ = (id) => document.getElementById(id);

export function element(description, ...children) {
  const [tag, ...classes] = description.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes.filter(Boolean));
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

// Leaves an unchanged part alone, so that a selection or a tap in it survives the next update.
export function show(id, ...children) {
  const fresh = element("", ...children);
  if (fresh.innerHTML !== $(id).innerHTML) $(id).replaceChildren(...fresh.childNodes);
}

export async function call(path, options = {}) {
  const answer = await fetch(path, {
    headers: { "X-Firegate": "1" }, signal: AbortSignal.timeout(options.patience ?? 30000), ...options,
  });
  const body = await answer.json();
  if (!answer.ok) throw Object.assign(new Error(body.error), { answered: true });
  return body;
}

export const queryOf = (form) => new URLSearchParams([...new FormData(form)].filter(([, value]) => value));

// Times are shown as the site's, whatever the zone of the phone.
export const dateTime = (iso) => iso.slice(0, 19).replace("T", " ");

export const duration = (seconds) => (seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`);

export const empty = () => element("p.empty", say("nothing"));

export function kindChip(event) {
  return event.active ? element(`span.chip.${event.kind}`, say(event.kind)) : element("span.chip.ok", say("over", say(event.kind)));
}

export function eventRow(event, ...more) {
  const value = "value" in event ? `${event.quantity} ${event.value} ${event.unit}` : event.text;
  const title = event.location || event.device || event.point;
  const facts = [event.location && event.device, value, `${event.source} ${event.point}`].filter(Boolean).join(" · ");
  return element(
    "li.event",
    element("", kindChip(event)),
    element(".what", element("strong", title), event.test && element("span.chip", say("test")), element("small", facts)),
    element(".when", element("time", dateTime(event.time)), more),
  );
}
