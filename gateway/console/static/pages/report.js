// The commissioning report, to print and sign.
import { call } from "../lib/api.js";
import { actionButton, outcome } from "../lib/controls.js";
import { card, element, filters, queryOf, show, table } from "../lib/dom.js";
import { dateTime, duration, kindChip } from "../lib/format.js";
import { pointName, say } from "../lib/say.js";
import { periodFields } from "./history.js";

const OUTCOME_TONES = { passed: "good", after_outage: "", late: "alarming", unconfirmed: "alarming" };

export function reportPage() {
  const result = outcome();
  const sheet = element("article.card#sheet");
  const draw = async () => show(sheet, sheetOf(await call(`api/report?${queryOf(form)}`, { patience: 300000 })));
  const enter = () => result.run(draw);
  const form = filters("report-filter", enter, periodFields(), actionButton("#print", say("print"), result, () => draw().then(() => print())));
  return { node: element(".view", Object.assign(card("", form, result.node), { id: "report-controls" }), sheet), enter };
}

function sheetOf(report) {
  const untested = report.tables.reduce((sum, each) => sum + each.untested, 0);
  return [
    element("h2.title", say("reportTitle")),
    facts([
      ["siteName", report.name || say("blankLine")],
      ["deviceAddress", report.address],
      ["period", say("fromTo", ...[report.since, report.until].map((iso) => dateTime(iso).slice(0, 16)))],
      ["center", report.uplinks.join(say("comma"))],
    ]),
    element("ul.findings", summary(report, untested).filter(Boolean)),
    part(say("testedPoints"), ["point", "location", "kind", "clock", "confirmation", "ended"], report.rows.map((row) => testRow(row, report))),
    part(say("resets"), ["source", "clock", "confirmation"], report.resets.map((reset) => [reset.source, dateTime(reset.received), confirmations(reset, report)])),
    part(say("untestedPoints", untested), ["point", "device", "location"], report.tables.flatMap(untestedRows), ".compact"),
    element(".signatures", ["installer", "dutyOfficer", "date"].map((key) => element("p", say(key), say("blankLine")))),
  ];
}

function facts(pairs) {
  return element("dl.facts", pairs.map(([key, value]) => element("", element("dt", say(key)), element("dd", value))));
}

function summary({ rows, tables, complete, without_ack: withoutAck }, untested) {
  const count = (...outcomes) => rows.filter(({ outcome: its }) => outcomes.includes(its)).length;
  const points = (some) => new Set(some.map((row) => `${row.source} ${row.point}`)).size;
  const line = (tone, key, number, ...more) => number > 0 && element(`li.${tone}`, say(key, number, ...more));
  return [
    element("li", say("reportSummary", points(rows), rows.length, count("passed"))),
    withoutAck.length > 0 && element("li.alarming", say("reportNoAck", withoutAck.join(say("comma")))),
    line("", "reportAfterOutage", count("after_outage")),
    line("alarming", "reportFailed", count("late", "unconfirmed")),
    line("alarming", "reportNoPlace", points(rows.filter((row) => !row.location))),
    line("alarming", "reportUntested", untested, tables.reduce((sum, each) => sum + each.points, 0)),
    tables.length > 0 ? !untested && element("li", say("reportAllTested")) : element("li", say("reportNoTable")),
    !complete && element("li.alarming", say("reportCut")),
  ];
}

function part(title, heads, rows, description = "") {
  return rows.length > 0 && element(`section${description}`, element("h3", title), table(heads.map((key) => say(key)), rows));
}

const place = ({ location }) => location || element("span.alarming", say("noPlace"));

function testRow(row, report) {
  const ending = row.ended && [
    say(row.ended.kind === "reset" ? "byReset" : "byRestore", row.ended.received.slice(11, 19)),
    row.ended.outcome !== "passed" && confirmations(row.ended, report),
  ];
  return [
    [pointName(row.point), element("small", row.source)],
    [place(row), element("small", row.device)],
    [kindChip(row), row.times > 1 && ` ×${row.times}`],
    dateTime(row.received),
    confirmations(row, report),
    ending || element("span.alarming", say("notEnded")),
  ];
}

function confirmations({ delays, outcomes }, report) {
  const named = Object.keys(outcomes).length > 1;
  return Object.entries(outcomes).map(([uplink, its]) => {
    const onlySent = its === "passed" && report.without_ack.includes(uplink);
    return element(`.${onlySent ? "" : OUTCOME_TONES[its]}`, named && `${uplink} `, say(onlySent ? "onlySent" : `outcome ${its}`, duration(delays[uplink])));
  });
}

const untestedRows = ({ source, rows }, _, tables) => rows.map((row) => [`${tables.length > 1 ? source : ""} ${pointName(row.point)}`, row.device, place(row)]);
