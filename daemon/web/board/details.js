// The panel of whichever flight or stand the view has chosen.
import { look } from "./api.js";
import { button, byId, el, patch } from "./dom.js";
import { flightPanel } from "./flight.js";
import { standPanel } from "./stand.js";
import { setView, view } from "./view.js";

const panel = byId("details");

export class Details {
  #flight; // its explanation
  #leg; // that the person asked for
  #asking = 0;

  // `onChoice` is called when the choice has changed, with whether to scroll the chart to it.
  constructor(actions, onChoice) {
    Object.assign(this, { actions, onChoice });
  }

  // Throws if the daemon knows no such flight.
  async choose({ flight = "", stand = "", leg }, { reveal = true } = {}) {
    const turn = ++this.#asking;
    const found = flight && (await look("explain", { flight }));
    if (turn !== this.#asking) return;
    [this.#flight, this.#leg] = [found, leg ?? found.leg];
    setView({ flight: found ? found.rotation : "", stand });
    this.#draw();
    this.onChoice(reveal);
    panel.scrollTop = 0;
    if (!panel.hidden) panel.focus({ preventScroll: true });
  }

  // For a new board. One question is asked at a time, however fast the boards come.
  async refresh() {
    this.isBehind = true;
    if (this.isAsking) return;
    this.isAsking = true;
    while (this.isBehind) {
      this.isBehind = false;
      const name = view.flight;
      try {
        const found = name && (await look("explain", { flight: name }));
        if (name === view.flight) this.#flight = found;
      } catch (error) {
        if (error.status === 404 && name === view.flight) setView({ flight: "" });
      }
      this.#draw();
    }
    this.isAsking = false;
  }

  #draw() {
    const board = this.actions.current();
    const hasStand = board.stands.some(({ id }) => id === view.stand);
    panel.hidden = !(hasStand || (view.flight && this.#flight));
    if (panel.hidden) return panel.replaceChildren();
    const title = hasStand ? `Stand ${view.stand}` : this.#flight.label;
    const heading = { key: "heading", source: title, make: () => el("div.heading", {}, el("h2", {}, title), button("✕", () => this.choose({}), { ariaLabel: "Close the panel" })) };
    const showFlight = (flight) => this.choose({ flight });
    const latest = () => ({ ...this.#flight, leg: this.#leg });
    patch(panel, [heading, ...(hasStand ? standPanel(view.stand, board, this.actions, showFlight) : flightPanel(latest, board, this.actions))]);
  }
}
