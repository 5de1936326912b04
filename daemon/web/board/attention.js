// What needs a person now. No filter hides any of it.
import { button, el } from "./dom.js";
import { startsWithin } from "./rows.js";
import { clock, HOUR } from "./times.js";
import { keyOf, nameOf, sentence } from "./words.js";

const LOOSE_ENDS = { no_departure: "No departure", no_aircraft: "No aircraft", not_arrived: "Not arrived", tow_unconfirmed: "Tow not reported", no_crew: "No tow crew" };
const SOON = 3 * HOUR; // a loose end that is further off is only among what is coming

export function troubles({ overview, now }) {
  return [
    ...overview.conflicts.map((c) => ({ kind: "Conflict", text: c.why, about: c.operations, tow: c.proposed_tow })),
    ...overview.without_stand.map((o) => ({ kind: "No stand", text: `${nameOf(o)} at ${clock(o.start)}: ${o.why}`, about: [o] })),
    ...overview.overdue.map((o) => ({ kind: "Overdue", text: `${nameOf(o)} has not been seen to leave ${o.stand ?? "the apron"}`, about: [o], isMild: true })),
    ...overview.loose_ends.filter(startsWithin(SOON, now)).map((o) => ({ kind: LOOSE_ENDS[o.kind], text: `${nameOf(o)} on ${o.stand ?? "no stand"}: ${o.why}`, about: [o], isMild: true })),
  ];
}

export function troubleItem({ kind, text, about, tow, isMild }, actions, showFlight) {
  const offer = tow && button(`Tow to ${tow.to}…`, () => actions.attempt(`Tow to ${tow.to}`, "tow", { flight: tow.rotation, stand: tow.to }));
  return {
    key: [kind, ...about.map(keyOf), kind === "Conflict" && text].join(" "),
    source: [text, tow],
    make: () => el(`div.card.${isMild ? "mild" : "bad"}`, {}, el("div.top", {}, el("b", {}, `! ${kind}`), offer, button("Show", () => showFlight(about.at(-1).rotation))), el("p", {}, sentence(text))),
  };
}
