const plain = (name) => name.toUpperCase().replace(/[^A-Z0-9]/g, "").replace(/^([A-Z]{3}|[A-Z0-9]{2})0+(?=\d)/, "$1");

// The first of these bars with that flight number, registration or id, however it is spelt.
export function find(bars, text) {
  return plain(text) ? bars.find((bar) => [bar.rotation, bar.registration ?? "", ...bar.flights].map(plain).includes(plain(text))) : undefined;
}

// A { stand }, or a { flight } with its leg. A number that flies every day means the next one; one that the board
// does not show is left to the daemon.
export function search({ bars, stands, now }, text) {
  const ahead = bars.filter((bar) => bar.end > now);
  const stand = stands.find(({ id }) => id.toUpperCase() === text.toUpperCase().replace(/^(STAND|GATE) +/, ""));
  if (stand) return { stand: stand.id };
  const isIt = (name) => plain(name) === plain(text) || plain(name).slice(2) === text;
  const bar = find(ahead, text) ?? ahead.find((each) => each.flights.some(isIt));
  return bar ? { flight: bar.rotation, leg: bar.flights.findIndex(isIt) === 1 ? "departure" : null } : { flight: text };
}
