// Small DOM functions. Text that users typed is only ever inserted as text, never as HTML.

export const findPart = (root, name) => root.querySelector(`[data-part="${name}"]`);

const RIGHT_TO_LEFT_LETTER = /(?=\p{L})[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

/** The server's rule for names, for stored names and those of files that are not sent yet. */
export const removeDirectionControls = (text) =>
  text.replace(RIGHT_TO_LEFT_LETTER.test(text) ? /[\u202a-\u202e\u2066-\u2069]/g : /\p{Bidi_Control}/gu, "");

/**
 * Sets the text, and hides the element if there is none. Unchanged text is left alone, so screen readers do not repeat
 * it.
 */
export function setText(element, text) {
  element.hidden = !text;
  const shown = removeDirectionControls(String(text || ""));
  if (element.textContent !== shown) element.textContent = shown;
}

export function announce(text) {
  findPart(document, "announcer").textContent = text;
}

let cloneCount = 0;

/** Clones a <template>, and makes the ids in the clone unique. */
export function cloneTemplate(template) {
  const clone = document.getElementById(template).content.firstElementChild.cloneNode(true);
  cloneCount += 1;
  for (const name of ["id", "for", "aria-labelledby", "aria-describedby"]) {
    for (const element of clone.querySelectorAll(`[${name}]`)) {
      element.setAttribute(name, element.getAttribute(name).replaceAll("COPY", cloneCount));
    }
  }
  return clone;
}

/**
 * Gives `list` one child for each id, in that order. Existing children are reused, so they keep their focus and state.
 */
export function syncChildren(list, ids, create) {
  const focused = document.activeElement;
  const idSet = new Set(ids);
  for (const child of [...list.children]) if (!idSet.has(child.dataset.id)) child.remove();
  const existing = new Map([...list.children].map((child) => [child.dataset.id, child]));
  let next = list.firstElementChild;
  const children = ids.map((id) => {
    const child = existing.get(id) ?? create(id);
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
