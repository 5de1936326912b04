// What each row of the chart shows, under the filters in force.
import { minuteOf } from "./times.js";
import { view } from "./view.js";
import { keyOf } from "./words.js";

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
    const needsALook = trouble || item.atRisk || item.urgent || unreported.has(key) || (bar.lacks && !over);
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

// A label may run on until the next thing in its row begins, and no further.
function findRoom(items) {
  const solid = items.filter((item) => !item.narrower);
  for (const item of solid) {
    const { start } = span(item);
    const covers = (other) => (other.bar || !item.bar ? span(other).start >= start : span(other).start >= span(item).end);
    const isOnTop = (other) => span(other).start > start || (other.bar && !item.bar) || items.indexOf(other) > items.indexOf(item);
    const next = solid.filter((other) => other !== item && covers(other) && isOnTop(other));
    item.roomUntil = Math.min(...next.map((other) => span(other).start), span(item).end + 120);
    item.isCovered = !item.bar && solid.some(({ bar }) => bar && bar.start < span(item).end && bar.end > start);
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
