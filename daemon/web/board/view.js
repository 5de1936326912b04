// How the board is being looked at. It lives in the address, so that a view can be bookmarked and passed on.
const LISTS = ["folded"];
const NAMES = ["airport", "airline", "area", "trouble", "rows", "zoom", "tab", "acknowledged", "people", "flight", "stand", ...LISTS];

const given = new URLSearchParams(location.search);
export const view = Object.fromEntries(NAMES.map((name) => [name, LISTS.includes(name) ? given.getAll(name) : given.get(name) ?? ""]));

export function setView(changes) {
  Object.assign(view, changes);
  const pairs = NAMES.flatMap((name) => [view[name]].flat().filter(Boolean).map((value) => [name, value]));
  history.replaceState(null, "", `?${new URLSearchParams(pairs)}`);
}
