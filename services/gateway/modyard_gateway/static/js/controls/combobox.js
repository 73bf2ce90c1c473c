// Shows suggestions under an input as one types. The input's parent must be positioned.

import { pluralize } from "../shared/format.js";
import { create, makeId } from "./elements.js";

const DELAY_MS = 150;

/**
 * `load(text, signal)` resolves to the options, each with a `title`, and perhaps a `detail` and an `image` address.
 * `onPick(option)` gets the one that was picked. While no option is highlighted, Enter does what it usually does.
 */
export function initCombobox(input, { label, load, onPick }) {
  const list = create("ul", { className: "combobox-list", id: makeId(), role: "listbox", ariaLabel: label });
  const status = create("span", { className: "visually-hidden", ariaLive: "polite" });
  input.after(list, status);
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", autocomplete: "off" });
  input.setAttribute("aria-controls", list.id);
  let [options, active] = [[], -1];
  let timer, pending;

  function highlight(index) {
    active = index;
    for (const [each, item] of [...list.children].entries()) item.ariaSelected = each === index;
    if (index < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", list.children[index].id);
    list.children[index].scrollIntoView({ block: "nearest" });
  }

  function show(found) {
    options = found;
    list.replaceChildren(...options.map(createItem));
    list.hidden = !options.length;
    input.ariaExpanded = !list.hidden;
    status.textContent = options.length ? pluralize(options.length, "suggestion") : "";
    highlight(-1);
  }

  function cancel() {
    clearTimeout(timer);
    pending?.abort();
  }

  function close() {
    cancel();
    show([]);
  }

  function pick(option) {
    close();
    onPick(option);
  }

  function createItem(option) {
    const text = create("span", {}, create("bdi", {}, option.title), create("small", {}, option.detail ?? ""));
    const image = option.image ? create("img", { src: option.image, alt: "" }) : "";
    return create("li", { id: makeId(), role: "option", onclick: () => pick(option) }, image, text);
  }

  function suggest() {
    if (!input.value.trim()) return close();
    cancel();
    highlight(-1);
    const { signal } = (pending = new AbortController());
    timer = setTimeout(async () => {
      const found = await load(input.value, signal).catch(() => []);
      if (!signal.aborted) show(found);
    }, DELAY_MS);
  }

  input.addEventListener("input", suggest);
  input.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // A blur would close it before the click.
  input.addEventListener("keydown", (event) => {
    // Safari ends a composition before it reports the Enter that confirmed it, but marks that key with 229.
    if (event.isComposing || event.keyCode === 229) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && list.hidden) suggest();
    else if (step) highlight(active < 0 && step < 0 ? options.length - 1 : (active + step) % options.length);
    else if (event.key === "Enter" && active >= 0) pick(options[active]);
    else if (event.key === "Escape" && !list.hidden) close();
    else return void (event.key === "Enter" && close());
    event.preventDefault();
  });
  show([]);
}
