// Lists of what is coming, under the filters in force. Each can be printed, or saved for a spreadsheet.
import { button, byId, el, patch } from "./dom.js";
import { print, save } from "./export.js";
import { passing } from "./rows.js";
import { closureText } from "./stand-forms.js";
import { spoken } from "./times.js";
import { flightsOf, nameOf, sentence, way } from "./words.js";

// Each line has a `time`, the `flights` and `stands` that it is about, and a `note`. `cells` go under `headings`.
const LISTS = {
  Tows: {
    headings: ["Flight", "Type", "Registration", "From", "To", "For"],
    lines: ({ bars, now }) => bars.filter((bar) => bar.towed_from && bar.start >= now).map((bar) => ({
      time: bar.start, flights: [bar], stands: [bar.towed_from, bar.stand], title: `${flightsOf(bar)} ${way(bar.towed_from, bar.stand)}`, note: `type ${bar.aircraft}, for ${bar.part}`,
      cells: [flightsOf(bar), bar.aircraft, bar.registration, bar.towed_from, bar.stand, bar.part],
    })),
  },
  Waits: {
    headings: ["Flight", "Stand", "Minutes", "Why"],
    lines: ({ overview }) => overview.waits.map((wait) => ({
      time: wait.start, flights: [wait], stands: [wait.stand], title: flightsOf(wait), note: wait.why, cells: [flightsOf(wait), wait.stand, wait.wait_minutes, wait.why],
    })),
  },
  "Clashes at risk": {
    headings: ["Flights", "Stands", "Why"],
    lines: ({ overview }) => overview.at_risk.map(({ operations, why }) => {
      const [title, stands] = [operations.map(nameOf).join(" and "), [...new Set(operations.map((each) => each.stand))]];
      return { time: operations.at(-1).start, flights: operations, stands, title, note: why, cells: [title, stands.join(", "), why] };
    }),
  },
  Closures: {
    headings: ["Stands", "What"],
    lines: ({ listed_closures: closures, now }) => closures.map((closure) => {
      const [title, note] = [closure.stands.join(", "), closureText(closure, now)];
      return { time: closure.start, flights: [], stands: closure.stands, title, note, cells: [title, note] };
    }),
  },
  "Missing halves": {
    headings: ["Flight", "Type", "Registration", "Stand", "Lacks"],
    lines: ({ bars, now }) => [...Map.groupBy(bars.filter((bar) => bar.lacks && bar.end > now), (bar) => bar.rotation).values()].map(([bar]) => ({
      time: bar.lacks === "aircraft" ? bar.end : bar.start, flights: [bar], stands: [bar.stand], title: flightsOf(bar),
      note: `${bar.lacks === "aircraft" ? "a departure without an aircraft" : "an aircraft without a departure"}, on ${bar.stand ?? "no stand"}`,
      cells: [flightsOf(bar), bar.aircraft, bar.registration, bar.stand, bar.lacks],
    })).sort((a, b) => a.time - b.time),
  },
};

const sections = new Map();

function section(name) {
  const [summary, cards] = [el("summary"), el("div")];
  const sheet = () => sections.get(name).sheet;
  const buttons = el("div.controls", {}, button("Print", () => print(sheet()), { ariaLabel: `Print ${name}` }), button("Export CSV", () => save(sheet()), { ariaLabel: `Export CSV of ${name}` }));
  return { summary, cards, node: byId("coming").appendChild(el("details", {}, summary, buttons, cards)) };
}

export function drawComing(board, choose) {
  const passes = passing(board);
  for (const [name, { headings, lines: linesOf }] of Object.entries(LISTS)) {
    if (!sections.has(name)) sections.set(name, section(name));
    const all = linesOf(board);
    const lines = all.filter(({ flights, stands }) => passes(flights.map((each) => each.rotation), ...stands));
    const { summary, cards } = Object.assign(sections.get(name), { sheet: { name, headings, lines, board } });
    summary.textContent = `${name} (${lines.length < all.length ? `${lines.length} of ` : ""}${all.length})`;
    patch(cards, lines.map(({ time, flights, stands, title, note }, k) => {
      const [when, about] = [spoken(time, board.now), flights.length ? { flight: flights.at(-1).rotation } : { stand: stands[0] }];
      const make = () => el("div.card", {}, el("div.top", {}, el("b", {}, when), button(title, () => choose(about), { className: "link" })), el("p.faint", {}, sentence(note)));
      return { key: k, source: [when, about, title, note], make };
    }));
  }
}
