// The journal, with each uplink's acknowledgement.
import { call } from "../lib/api.js";
import { button } from "../lib/controls.js";
import { card, element, empty, filters, labelled, queryOf, row, select, setOptions, show } from "../lib/dom.js";
import { anySourceOptions, eventRow, kindOptions, KINDS, receipts } from "../lib/format.js";
import { language, say } from "../lib/say.js";

export const periodFields = () => ["since", "until"].map((name) => labelled(say(name), element("input", { name, type: "datetime-local" })));

export function historyPage() {
  const [list, source] = [element(".card#events"), element("select", { name: "source" })];
  const csv = element("a.button.secondary#export", say("exportCsv"));
  let [before, oldestShown] = ["", ""];
  const turnTo = (id) => {
    before = id;
    return draw();
  };
  const form = filters(
    "history-filter",
    () => turnTo(""),
    labelled(say("source"), source),
    labelled(say("kind"), select(kindOptions(KINDS), { name: "kind" })),
    periodFields(),
    labelled(say("contains"), element("input", { name: "contains", type: "search" }), ".wide"),
    csv,
  );
  const [newest, older] = [button("#newest", say("newest"), () => turnTo("")), button("#older", say("older"), () => turnTo(oldestShown))];
  newest.hidden = older.hidden = true;

  async function draw() {
    const query = () => `${queryOf(form)}&before=${before}`;
    const asked = query();
    csv.href = `events.csv?${queryOf(form)}${language === "en" ? "" : "&form=zh"}`;
    const { events, more } = await call(`api/events?${asked}`);
    if (asked !== query()) return;
    oldestShown = events.at(-1)?.id;
    [older.hidden, newest.hidden] = [!more, !before];
    show(list, events.length ? element("ul", events.map((event) => eventRow(event, receipts(event)))) : empty());
  }

  async function refresh(status) {
    setOptions(source, anySourceOptions(status));
    await draw();
  }

  return { node: element(".view", card("", form), list, row(newest, older)), refresh };
}
