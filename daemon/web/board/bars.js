// One thing in a row of the chart. A label is shortened by whole words, so that none can be misread.
import { el } from "./dom.js";
import { clock, signed } from "./times.js";
import { flightsOf, nameOf } from "./words.js";

const PADDING = 6; // with the borders
const CAP = 4; // for an end that shows an estimated or actual time
const ruler = document.createElement("canvas").getContext("2d");

export function widthOf(text, font) {
  ruler.font = font;
  return Math.ceil(ruler.measureText(text).width);
}

// `frame` has `x(minute)`, the `font` of labels, and the chart's `end`.
export function drawn(item, frame) {
  const { start, end } = item.bar ?? item.closure ?? item.blocker ?? item.narrower ?? item.ghost;
  const left = Math.max(0, frame.x(start));
  const width = frame.x(Math.min(end, frame.end)) - left;
  const room = frame.x(item.roomUntil ?? end) - left;
  const fitting = (...texts) => (item.isCovered ? "" : texts.find((text) => widthOf(text, frame.font) + PADDING <= Math.min(width, room)));
  const node = item.bar ? flight(item, width, room, frame) : other(item, fitting, frame.font);
  node.span = { left, right: left + width };
  Object.assign(node.style, { left: `${left}px`, width: `${width}px` });
  return node;
}

function other({ closure, blocker, narrower, ghost }, fitting, font) {
  const named = (tag, title, ...texts) => {
    const text = fitting(...texts) ?? "";
    return el(tag, { title, needs: { name: widthOf(text, font) + PADDING } }, el("span.name", {}, text));
  };
  if (closure) {
    const kind = closure.maintenance ? "maintenance" : "closed";
    return named("div.closure", `${closure.stand} is closed: ${closure.reason || kind}`, closure.reason || kind, kind);
  }
  if (blocker) return named("div.blocked", `Blocked by the aircraft on ${blocker.stand}`, `blocked by ${blocker.stand}`, `by ${blocker.stand}`);
  if (narrower) return el("div.narrowed", { title: `Only smaller types, beside the aircraft on ${narrower.stand}` });
  return el("div.bar.ghost", { ariaHidden: "true" });
}

export const kindOfTime = (leg) => (leg.actual ? "actual" : leg.estimated ? "estimated" : "scheduled");
const timeOf = (leg) => leg.actual ?? leg.estimated ?? leg.scheduled;
const timeText = (leg) => (leg ? clock(timeOf(leg)) : "");
const timeNode = (leg) => leg && el(`span.time.${kindOfTime(leg)}`, {}, timeText(leg));

function flight(item, width, room, frame) {
  const { bar, over, trouble, atRisk, urgent, muted } = item;
  const title = description(item);
  const node = el("button.bar", { bar, title, ariaLabel: title, tabIndex: -1 });
  const kinds = { parking: bar.part === "parking", moved: bar.moved_from, lone: bar.lacks && !over, pinned: bar.pinned, "at-risk": atRisk, over, urgent, trouble, muted };
  const caps = [["in", bar.arrival], ["out", bar.departure]].filter(([, leg]) => leg && kindOfTime(leg) !== "scheduled");
  node.classList.add(...Object.keys(kinds).filter((kind) => kinds[kind]), ...caps.map(([end, leg]) => `${end}-${kindOfTime(leg)}`));
  if (muted) return node;

  const needs = (text) => widthOf(text, frame.font) + PADDING + CAP * caps.length;
  const fits = (pixels) => (text) => needs(text) <= pixels;
  const [texts, inside] = [labels(item), Math.min(width, room)];
  const timed = (text) => `${timeText(bar.arrival)} ${text}  ${timeText(bar.departure)}`;
  const withTimes = texts.slice(0, 2).find((text) => fits(inside)(timed(text)));
  // A whole number that runs past a short bar is better than part of one.
  const text = withTimes ?? texts.find(fits(inside)) ?? [texts.at(-1), shortName(bar)].find(fits(room));
  const name = el(text && !fits(width)(text) ? "span.name.runs-on" : "span.name", {}, withTimes && timeNode(bar.arrival), text ?? (fits(inside)("…") && "…"));
  node.needs = { name: needs(text ?? ""), times: needs(timed(text)) };
  node.append(el("span.along", {}, name), (withTimes && timeNode(bar.departure)) || "");
  return node;
}

// Once the aircraft is there, people ask for its departure.
const shortName = (bar) => (bar.departure && (bar.begun || !bar.arrival) ? bar.flights.at(-1) : bar.flights[0]) ?? bar.rotation;

// From the fullest to the shortest.
function labels({ bar, over, trouble, atRisk }) {
  const marks = [trouble ? "!" : atRisk && "~", bar.pinned && "◆", bar.towed_from && "»", bar.lacks && !over && "?"].filter(Boolean).join("");
  const [full, short] = [flightsOf(bar), shortName(bar)].map((name) => `${marks} ${name}`.trim());
  const wait = bar.wait_minutes && !over ? ` +${bar.wait_minutes}′` : "";
  const [move, from] = bar.moved_from && !over ? [` ${bar.moved_from}→${bar.stand ?? "none"}`, ` ←${bar.moved_from}`] : ["", ""];
  return [full + wait + move, short + wait + move, short + wait + from, short + wait, short];
}

function description({ bar, trouble, atRisk, urgent }) {
  const told = (side, leg) => {
    const late = kindOfTime(leg) === "scheduled" ? "" : `, ${kindOfTime(leg)} ${clock(timeOf(leg))} (${signed(timeOf(leg) - leg.scheduled)})`;
    return `${side} scheduled ${clock(leg.scheduled)}${late}`;
  };
  return [
    `${nameOf(bar)}, type ${bar.aircraft}, ${bar.stand ?? "no stand"}, ${clock(bar.start)} to ${clock(bar.end)}`,
    trouble,
    atRisk && "at risk",
    bar.wait_minutes && `waits ${bar.wait_minutes} min`,
    bar.moved_from && `moved from ${bar.moved_from}`,
    urgent && "not acknowledged",
    bar.towed_from && `towed from ${bar.towed_from}`,
    bar.lacks && `has no ${bar.lacks}`,
    bar.pinned && "pinned",
    bar.arrival && told("arrival", bar.arrival),
    bar.departure && told("departure", bar.departure),
  ].filter(Boolean).join(", ");
}

// For a thing that is scrolled partly out of sight: its times go first, and its name before it would be cut.
export function fitToEdges(node, from, until) {
  const { left, right } = node.span;
  const isCut = (left < from && from < right) || (left < until && until < right);
  const inSight = Math.min(right, until) - Math.max(left, from);
  node.classList.toggle("untimed", isCut && (inSight < node.needs.times || until < right));
  node.classList.toggle("unnamed", isCut && inSight < node.needs.name);
}
