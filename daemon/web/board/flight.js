// The panel of one flight: its times, why it is where it is, and what can be done with it. The items are for `patch`.
import { kindOfTime } from "./bars.js";
import { button, el, field, table } from "./dom.js";
import * as forms from "./flight-forms.js";
import { clock, minuteOf, signed } from "./times.js";
import { capital, sentence, way } from "./words.js";

const ALTERNATIVES_SHOWN = 4;
const TERMS = { moves: "move", pushbacks: "taxilane", unassigned: "no stand", area_changes: "other area" };

// `latest` gives the explanation as it is when a button is pressed.
export function flightPanel(latest, board, actions) {
  const { rotation, aircraft, registration, legs, attention, remedies, operations, moves, entries, cancelled } = latest();
  const item = (key, source, ...make) => ({ key: `${rotation} ${key}`, source, make: () => el("div.block", {}, make.map((each) => each())) });
  const [isFlown, departs] = [forms.flown(latest()).length > 0, Boolean(forms.legOf(latest(), "departure"))];
  const form = (text, show, ...more) => button(`${text}…`, () => show(actions, latest(), ...more));
  return [
    item("facts", [aircraft, registration, cancelled, legs, attention, remedies], () => [
      el("p.faint", {}, [`Type ${aircraft}`, registration, `rotation ${rotation}`, cancelled && "cancelled"].filter(Boolean).join(" · ")),
      table(["Leg", "Scheduled", "Estimated", "Actual"], legs.map(times)),
      attention.map((why) => el("p.problem", {}, `! ${sentence(why)}`)),
      remedies.map((why) => el("p.remedy", {}, sentence(why))),
    ]),
    item("events", [isFlown, departs], () => el("div.buttons", {},
      isFlown && [form("Delay", forms.delay), form("Cancel", forms.cancel), departs && form("Swap", forms.swap), form("Type", forms.changeType)],
      form("On block", forms.block, "on_block"), form("Off block", forms.block, "off_block"))),
    ...operations.flatMap((operation) => part(operation, board, actions, item)),
    moves.length > 0 && item("moves", moves, () => [el("h3", {}, "Moves"), table(["When", "Stands", "Why"], moves.map((m) => [m.at && clock(m.at), way(m.from, m.to), capital(m.why)]))]),
    entries.length > 0 && item("entries", entries, () => [
      el("h3", {}, "Said of it"),
      table(["When", "What", "If wrong"], entries.map((e) => [clock(e.at), capital(e.what), button("Take back…", () => actions.retract(e.event))])),
    ]),
  ];
}

function times(leg) {
  const cell = (kind) => {
    const late = kind === "scheduled" ? "" : ` ${signed(minuteOf(leg[kind]) - minuteOf(leg.scheduled))}`;
    return el(kind === kindOfTime(leg) && !leg.cancelled ? `span.time.${kind}` : "span.faint", {}, clock(leg[kind]), el("small", {}, late));
  };
  const name = `${leg.leg === "arrival" ? "In" : "Out"} ${leg.flight ?? ""}`;
  return [name, cell("scheduled"), leg.cancelled ? el("b.problem", {}, "cancelled") : leg.estimated && cell("estimated"), leg.actual && cell("actual")];
}

// The total, and under it what it is made up of.
function extraCost({ extra_cost: total, costs = {} }) {
  const terms = Object.entries(costs).map(([term, amount]) => `${TERMS[term] ?? term.replaceAll("_", " ")}\u00a0${amount}`);
  return total === null ? null : el("span", {}, String(total), terms.length > 0 && el("small.terms.faint", {}, terms.join(", ")));
}

function part(operation, board, actions, item) {
  const { rotation: flight, part, stand, pinned, start, end, why, alternatives } = operation;
  const isBegun = () => actions.current().bars.some((each) => each.rotation === flight && each.part === part && each.begun);
  const moveTo = (target) => actions.move({ ...operation, begun: isBegun() }, target);
  const best = alternatives.slice(0, ALTERNATIVES_SHOWN);
  const where = item(`${part} where`, [stand, start, end, why], () => [
    el("h3", {}, `${part === "whole" ? "" : `${capital(part)} · `}${stand ?? "No stand"} · ${clock(start)}–${clock(end)}`), el("p", {}, sentence(why)),
  ]);
  if (!alternatives.length || !board.may_operate) return [where];

  const row = (a) => [button(a.stand, () => moveTo(a.stand), { ariaLabel: `Move to ${a.stand}` }), extraCost(a), capital(a.why)];
  // Only the options' words follow the news, so that the stand which a person has chosen stays chosen.
  const options = board.stands.map(({ id }) => [id, id]);
  const choose = () => {
    const choice = field("Another stand", "stand", { options, value: best[0].stand });
    return el("div.choose", {}, choice, button("Move there…", () => moveTo(choice.control.value)));
  };
  const reasons = new Map(alternatives.map((a) => [a.stand, a.why]));
  const update = (node) => {
    for (const option of node.querySelectorAll("option")) {
      const text = `${option.value}: ${reasons.get(option.value) ?? "it is here"}`;
      if (option.text !== text) option.text = text;
    }
  };
  const pin = () => (pinned ? button("Unpin", () => actions.attempt("Unpin", "unpin", { flight, part })) : button("Pin here", () => moveTo(stand)));
  return [
    where,
    item(`${part} best`, [stand, best], () => table(["Stand", "Extra cost", "State"], best.map(row))),
    { ...item(`${part} choose`, options, choose), update },
    (pinned || (stand && !isBegun())) && item(`${part} pin`, [stand, pinned], () => el("div.buttons", {}, pin())),
  ];
}
