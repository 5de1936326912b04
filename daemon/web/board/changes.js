// The changes to pass on to crews and passengers. The daemon keeps who has acknowledged each, for all screens.
import { person } from "./actions.js";
import { ask } from "./api.js";
import { button, byId, el, note, patch } from "./dom.js";
import { passing } from "./rows.js";
import { spoken } from "./times.js";
import { view } from "./view.js";
import { flightsOf, nameOf, sentence, way } from "./words.js";

const list = byId("change-list");

export const acknowledge = (changes, acknowledged = true) =>
  ask("changes/acknowledge", { ids: changes.flatMap((change) => change.ids), acknowledged, who: person.name || null });

// Returns the open ones that are listed. `mark` acknowledges some, or opens them again.
export function drawChanges(board, mark, showFlight) {
  const passes = passing(board);
  const wanted = board.changes.filter((change) => view.acknowledged || !change.acknowledged);
  const listed = wanted.filter((change) => passes([change.rotation], change.from, change.to));
  const card = (change) => {
    const { acknowledged, late } = change;
    const name = change.of_a_departure ? flightsOf(change) : nameOf(change);
    const tick = button(acknowledged ? "Open again" : "Done", () => mark([change], !acknowledged), { disabled: !board.may_operate });
    tick.ariaLabel = `${tick.textContent}: ${name}`;
    return el(`div.card${acknowledged ? ".done" : late ? ".bad" : ""}`, {},
      el("div.top", {}, button(name, () => showFlight(change.rotation), { className: "link" }), tick),
      el("p", {}, late && !acknowledged && el("span.tag", {}, "Late"), el("strong", {}, way(change.from, ...change.via, change.to)), ` · ${change.of_a_departure ? "leaves" : "from"} ${spoken(change.start, board.now)}`),
      el("p.faint", {}, sentence(change.why), acknowledged && ` Acknowledged by ${acknowledged.who}.`));
  };
  const hidden = wanted.length - listed.length;
  const items = listed.map((change) => ({ key: change.ids[0], source: change, make: () => card(change) }));
  // Under the pointer nothing slips in between, or a click would land on another flight.
  patch(list, [...items, hidden > 0 && note(`The filters hide ${hidden} more.`), !wanted.length && note("✓ Every change is acknowledged.", "calm")], { keepOrder: list.matches(":hover") });
  return listed.filter((change) => !change.acknowledged);
}
