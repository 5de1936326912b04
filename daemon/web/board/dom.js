// Every node is made here, and text is only ever appended as text.
export function el(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  if (classes.length) node.className = classes.join(" ");
  Object.assign(node, properties);
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

export const byId = (id) => document.getElementById(id);

export const button = (text, onclick, properties = {}) => el("button", { type: "button", onclick, ...properties }, text);

export function table(headings, rows) {
  const head = el("tr", {}, headings.map((heading) => el("th", { scope: "col" }, heading)));
  return el("table", {}, el("thead", {}, head), el("tbody", {}, rows.map((row) => el("tr", {}, row.map((cell) => el("td", {}, cell ?? "–"))))));
}

export const choices = (options) => options.map(([value, label]) => el("option", { value }, label));

let fieldCount = 0;

// With `options` it is a choice; with `suggestions`, free text that offers some.
export function field(text, name, { options, suggestions, ...properties } = {}) {
  const id = `field-${++fieldCount}`;
  const control = el(options ? "select" : "input", { id, name, autocomplete: "off" }, options && choices(options));
  Object.assign(control, properties);
  const offered = suggestions && el("datalist", { id: `${id}-list` }, choices(suggestions));
  if (offered) control.setAttribute("list", offered.id);
  return el("div.field", { control }, el("label", { htmlFor: id }, text), control, offered);
}

// Makes a container show these items, each a { key, source, make }. Only one whose source has changed is made again,
// so that the focus, the scroll position and what is being typed all stay. An item's `update` changes it in place.
export function patch(container, items, { keepOrder = false } = {}) {
  const held = new Map([...container.children].map((node) => [node.key, node]));
  const focus = container.contains(document.activeElement) && placeOfFocus(container);
  const nodes = items.filter(Boolean).map(({ key, source, make, update }) => {
    const [old, signature] = [held.get(key), JSON.stringify(source)];
    held.delete(key);
    const node = old && old.signature === signature ? old : Object.assign(make(), { key, signature });
    if (node !== old) old?.replaceWith(node);
    update?.(node);
    return node;
  });
  for (const node of held.values()) node.remove();
  if (keepOrder) container.append(...nodes.filter((node) => !node.isConnected));
  else nodes.forEach((node, k) => container.children[k] === node || container.insertBefore(node, container.children[k] ?? null));
  if (focus && !container.contains(document.activeElement)) restoreFocus(container, focus);
}

const controls = (node) => [...node.querySelectorAll("button, input, select, summary")];

function placeOfFocus(container) {
  const position = [...container.children].findIndex((node) => node.contains(document.activeElement));
  const item = container.children[position];
  return item && { key: item.key, position, control: controls(item).indexOf(document.activeElement) };
}

// If its item has gone, the next one takes its place, so that a list can be worked through by keyboard.
function restoreFocus(container, { key, position, control }) {
  const items = [...container.children];
  const item = items.find((node) => node.key === key) ?? items[position] ?? items.at(-1);
  (controls(item ?? container)[control] ?? container.closest("[tabindex]"))?.focus({ preventScroll: true });
}

export const note = (text, kind = "faint") => ({ key: `note ${text}`, make: () => el(`p.note.${kind}`, {}, text) });
