// Every node is made here, and text is only ever appended as text.
export function el(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  if (classes.length) node.className = classes.join(" ");
  Object.assign(node, properties);
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const byId = (id) => document.getElementById(id);

export const button = (text, onclick, properties = {}) => el("button", { type: "button", onclick, ...properties }, text);

export function table(headings, rows) {
  const head = el("tr", {}, headings.map((heading) => el("th", { scope: "col" }, heading)));
  return el("table", {}, head, rows.map((row) => el("tr", {}, row.map((cell) => el("td", {}, cell ?? "–")))));
}

export function field(text, name, properties = {}) {
  const { options, ...rest } = properties;
  const choices = options?.map(([value, label]) => el("option", { value }, label));
  return el("label", {}, text, choices ? el("select", { name, ...rest }, choices) : el("input", { name, ...rest }));
}

let formats = {};

export function setZone(timeZone) {
  if (formats.timeZone === timeZone) return;
  const make = (options) => new Intl.DateTimeFormat("en-GB", { timeZone, ...options });
  const time = make({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
  formats = { timeZone, time, day: make({ weekday: "short", day: "numeric", month: "short" }) };
}

// A time is minutes since 1970, or ISO 8601.
const asDate = (time) => new Date(typeof time === "number" ? time * 60000 : time);
export const clock = (time) => formats.time.format(asDate(time));
export const day = (time) => formats.day.format(asDate(time));
export const iso = (minute) => asDate(minute).toISOString();

export const nameOf = (operation) =>
  ([...new Set(operation.flights)].join("/") || operation.rotation) + (operation.part === "whole" ? "" : ` (${operation.part})`);
