// The panel of one stand: its closures, present and to come, and its flights. The items are for `patch`.
import { button, el, table } from "./dom.js";
import * as forms from "./stand-forms.js";
import { spoken } from "./times.js";
import { capital, nameOf } from "./words.js";

const FLIGHTS_SHOWN = 12;

export function standPanel(name, board, actions, showFlight) {
  const { kind, area, size, parts } = board.stands.find((stand) => stand.id === name);
  const closures = forms.closuresOf(board, name);
  const texts = closures.map((closure) => (closure.stands.includes(name) ? "" : `${closure.stands.join(", ")}: `) + forms.closureText(closure, board.now));
  const flights = board.bars.filter((bar) => bar.stand === name && bar.end > board.now).slice(0, FLIGHTS_SHOWN);
  const item = (key, source, make) => ({ key: `${name} ${key}`, source, make: () => el("div.block", {}, make()) });
  const mayReopen = closures.some((closure) => !closure.maintenance);
  const closure = ({ event, start }, k) => el("div.item", {}, el(start <= board.now ? "b" : "span", {}, texts[k]), event && button("Take back…", () => actions.retract(event)));
  const flight = (bar) => [button(nameOf(bar), () => showFlight(bar.rotation), { className: "link" }), spoken(bar.start, board.now), spoken(bar.end, bar.start)];
  return [
    item("facts", [kind, area], () => el("p.faint", {}, [`${capital(kind)} stand`, area, size && `up to size ${size}`, parts && `parts ${parts.join(", ")}`].filter(Boolean).join(" · "))),
    item("actions", mayReopen, () => el("div.buttons", {},
      button("Close…", () => forms.close(actions, name)), button("Maintenance…", () => forms.close(actions, name, "maintenance")), mayReopen && button("Reopen…", () => forms.reopen(actions, name)))),
    item("closures", [texts, closures.map(({ start }) => start <= board.now)], () => [el("h3", {}, "Closures"), closures.length ? closures.map(closure) : el("p.faint", {}, "None, now or to come.")]),
    item("flights", flights, () => [el("h3", {}, "Next flights"), flights.length ? table(["Flight", "From", "Until"], flights.map(flight)) : el("p.faint", {}, "None.")]),
  ];
}
