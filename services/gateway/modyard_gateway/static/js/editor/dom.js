// The page's parts. What people typed only ever enters as text.

export const part = (root, name) => root.querySelector(`[data-part="${name}"]`);

export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** An element without text is hidden. Text that is there already is left alone, so screen readers do not repeat it. */
export function say(element, text) {
  element.hidden = !text;
  if (element.textContent !== (text || "")) element.textContent = text || "";
}

export function announce(text) {
  part(document, "announcer").textContent = text;
}

let copies = 0;

/** A copy of a template, with its ids made unique. */
export function copyOf(template) {
  const copy = document.getElementById(template).content.firstElementChild.cloneNode(true);
  copies += 1;
  for (const name of ["id", "for", "aria-labelledby", "aria-describedby"]) {
    for (const element of copy.querySelectorAll(`[${name}]`)) {
      element.setAttribute(name, element.getAttribute(name).replaceAll("COPY", copies));
    }
  }
  return copy;
}

/** Makes `list` hold one child for each id, in order. Children that stay keep their focus and their state. */
export function arrange(list, ids, create) {
  const focused = document.activeElement;
  const wanted = new Set(ids);
  for (const child of [...list.children]) if (!wanted.has(child.dataset.id)) child.remove();
  const present = new Map([...list.children].map((child) => [child.dataset.id, child]));
  let next = list.firstElementChild;
  const children = ids.map((id) => {
    const child = present.get(id) ?? create(id);
    child.dataset.id = id;
    if (child === next) next = next.nextElementSibling;
    else list.insertBefore(child, next);
    return child;
  });
  if (focused !== document.activeElement && list.contains(focused)) focused.focus({ preventScroll: true });
  return children;
}

/** Calls `actions[name](button)` for a click on `[data-action=name]` within `root`. */
export function onAction(root, actions) {
  root.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-action]");
    if (button && !button.closest(".prose")) actions[button.dataset.action]?.(button);
  });
}
