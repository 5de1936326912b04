import { el, field } from "./dom.js";
import { dayAndClock, iso, readTime } from "./times.js";

// A field for 14:30, +45 or 2h, which says below how it has been read. `frame` gives readTime its `after` and `from`.
export function timeField(text, frame, properties = {}, describe = dayAndClock) {
  const node = field(text, "", properties);
  const hint = node.appendChild(el("small.hint", { id: `${node.control.id}-hint` }));
  node.control.setAttribute("aria-describedby", hint.id);
  node.minute = () => (node.control.value.trim() ? readTime(node.control.value, frame()) : null);
  node.iso = () => (node.minute() === null ? null : iso(node.minute()));
  node.check = () => {
    let problem = "";
    try {
      hint.textContent = node.minute() === null ? "14:30, +45 or 2h" : describe(node.minute());
    } catch (error) {
      hint.textContent = problem = error.message;
    }
    node.control.setCustomValidity(problem);
  };
  node.control.addEventListener("input", node.check);
  node.check();
  return node;
}
