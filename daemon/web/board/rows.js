// What each row of the chart shows, under the filters in force.
import { minuteOf } from "./times.js";
import { view } from "./view.js";
import { keyOf } from "./words.js";

const LEGIBLE = 25; // minutes, which hold a flight number at the usual zoom
const RUNS_ON = 120;
const span = (item) => item.bar ?? item.closure ?? item.blocker ?? item.narrower;

// `lanes` are for the aircraft without a stand.
export function contents({ bars, closures, stands, overview, changes, now }) {
  const among = (clashes) => new Set(clashes.flatMap((clash) => clash.operations.map(keyOf)));
  const [inConflict, atRisk] = [among(overview.conflicts), among(overview.at_risk)];
  const overdue = new Set(overview.overdue.map(keyOf));
  const unreported = new Set(overview.loose_ends.filter(({ kind }) => !["no_aircraft", "no_departure"].includes(kind)).map(keyOf));
  const urgent = changes.filter((change) => change.late && !change.acknowledged);
  const isUrgent = (bar) => urgent.some((change) => change.rotation === bar.rotation && (change.of_a_departure ? bar.departure : change.part === bar.part));

  const [byStand, lanes] = [new Map(stands.map((stand) => [stand.id, []])), []];
  for (const closure of closures) byStand.get(closure.stand).push({ closure });
  for (const bar of bars) {
    const [key, over] = [keyOf(bar), bar.end <= now];
    const trouble = !over && (!bar.stand ? "has no stand" : inConflict.has(key) ? "in conflict" : overdue.has(key) && "overdue");
    const item = { bar, over, trouble, atRisk: atRisk.has(key), urgent: !over && isUrgent(bar) };
    const needsALook = trouble || item.atRisk || (item.urgent && !bar.begun) || unreported.has(key) || (bar.lacks && !over);
    item.muted = Boolean((view.airline && bar.airline !== view.airline) || (view.trouble && !needsALook));
    if (bar.stand) byStand.get(bar.stand)?.push(item);
    else if (!over) {
      const lane = lanes.find((items) => items.at(-1).bar.end <= bar.start);
      lane ? lane.push(item) : lanes.push([item]);
    }
    const neighbour = { stand: bar.stand, start: bar.start, end: bar.end };
    for (const stand of bar.blocks) byStand.get(stand).push({ blocker: neighbour });
    for (const stand of over ? [] : bar.narrows) byStand.get(stand).unshift({ narrower: neighbour });
  }
  for (const items of [...byStand.values(), ...lanes]) findRoom(items);
  return { byStand, lanes };
}

// A label begins where its thing is first in sight, and may run on until the next thing in its row.
function findRoom(items) {
  const solid = items.filter((item) => !item.narrower);
  const layer = (item) => (item.bar ? solid.length : 0) + solid.indexOf(item);
  for (const item of solid) {
    const { start, end } = span(item);
    const above = solid.filter((other) => layer(other) > layer(item) && span(other).start < end && span(other).end > start);
    const beside = solid.filter((other) => span(other).start >= end);
    const roomFrom = (from) => Math.min(end + RUNS_ON, ...[...above, ...beside].filter((other) => span(other).end > from).map((other) => Math.max(from, span(other).start)));
    const length = (from) => Math.min(end, roomFrom(from)) - from;
    const starts = [start, ...above.map((other) => span(other).end)];
    item.labelFrom = starts.find((from) => length(from) >= LEGIBLE) ?? start;
    item.roomUntil = roomFrom(item.labelFrom);
    // Two aircraft on one stand: the one on top names the one that it hides.
    if (item.bar && above.length && length(item.labelFrom) < LEGIBLE) above[0].hides = item.bar;
  }
}

export const isFiltered = () => Boolean(view.airline || view.trouble);
export const matches = (items) => !isFiltered() || items.some((item) => item.bar && !item.muted && !item.over);

// Whether a listed operation passes the filters of airline and area.
export function passing({ bars, stands }) {
  const airlines = new Map(bars.map((bar) => [bar.rotation, bar.airline]));
  const areas = new Map(stands.map((stand) => [stand.id, stand.area || stand.kind]));
  return (rotations, ...own) =>
    (!view.airline || !rotations.length || rotations.some((rotation) => airlines.get(rotation) === view.airline)) &&
    (!view.area || own.some((stand) => !stand || areas.get(stand) === view.area));
}

export const startsWithin = (minutes, now) => (operation) => minuteOf(operation.start) < now + minutes;
