// A list on paper, or as a file. Its times are on the airport's clock.
import { byId, el, table } from "./dom.js";
import { dayAndClock, stamp } from "./times.js";
import { view } from "./view.js";

export function print({ name, headings, lines, board: { overview, now } }) {
  const notes = [`As of ${dayAndClock(now)}, ${overview.timezone}`, `plan version ${overview.version}`, view.airline && `only ${view.airline}`, view.area && `only ${view.area}`, !overview.freshness.fresh && "STALE"];
  const rows = lines.map(({ time, cells }) => [dayAndClock(time), ...cells]);
  byId("paper").replaceChildren(el("h2", {}, `${overview.airport}: ${name}`), el("p", {}, notes.filter(Boolean).join(" · ")), table(["Time", ...headings], rows));
  addEventListener("afterprint", () => byId("paper").replaceChildren(), { once: true });
  window.print();
}

// A spreadsheet would run a cell that begins like a formula.
const quoted = (cell) => `"${String(cell ?? "").replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;

export function save({ name, headings, lines, board: { overview, now } }) {
  const rows = [["Time", ...headings], ...lines.map(({ time, cells }) => [stamp(time), ...cells])];
  const file = new Blob(["\ufeff", ...rows.map((row) => `${row.map(quoted).join(",")}\r\n`)], { type: "text/csv" });
  const link = el("a", { href: URL.createObjectURL(file), download: `${overview.airport} ${name.toLowerCase()} ${stamp(now).replace(":", "")}.csv`.replaceAll(" ", "-") });
  link.click();
  URL.revokeObjectURL(link.href);
}
