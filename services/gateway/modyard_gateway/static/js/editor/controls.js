// Ties each `[data-field]` to the draft: its value, its mark, its error and what somebody else made of it.

import { onAction, part, say } from "./dom.js";
import { FIELDS, keyOf, partsOf, same } from "./fields.js";

const KINDS = {
  text: {
    read: ([control]) => control.value,
    write: ([control], value) => (control.value = value),
    words: (value) => value,
  },
  switch: {
    read: ([box]) => box.checked,
    write: ([box], value) => (box.checked = value),
    words: (value) => (value ? "On" : "Off"),
  },
  choices: {
    // A choice that is newer than the page has no box, and stays as it is.
    read: (boxes, current) => [
      ...boxes.filter((box) => box.checked).map((box) => box.value),
      ...current.filter((value) => !boxes.some((box) => box.value === value)),
    ].sort(),
    write: (boxes, value) => boxes.forEach((box) => (box.checked = value.includes(box.value))),
    words: (value) => value.join(", "),
  },
};

/** Gives the fields within `root` their keys. */
export function bindFields(root, scope, owner) {
  for (const field of root.querySelectorAll("[data-field]")) field.dataset.key = keyOf(scope, field.dataset.field, owner);
}

export function watchFields(form, draft) {
  form.addEventListener("input", ({ target }) => {
    const field = target.closest("[data-key]");
    if (field) readField(field, draft);
  });
  onAction(form, {
    undo(button) {
      const field = button.closest("[data-key]");
      draft.undo(field.dataset.key);
      controlsOf(field)[0].focus();
    },
  });
}

export function readField(field, draft) {
  const { key } = field.dataset;
  draft.set(key, kindOf(key).read(controlsOf(field), draft.get(key)));
}

export function showFields(form, draft) {
  for (const field of form.querySelectorAll("[data-key]")) {
    const { key } = field.dataset;
    const [kind, controls, value] = [kindOf(key), controlsOf(field), draft.get(key)];
    if (!same(kind.read(controls, value), value)) kind.write(controls, value);

    const [error, clashes] = [draft.errors.get(key), draft.clashes(key)];
    field.classList.toggle("changed", draft.edits.has(key));
    field.classList.toggle("clashing", clashes);
    say(part(field, "error"), error);
    for (const control of controls) control.ariaInvalid = error ? "true" : null;

    const theirs = clashes || draft.overtaken.has(key);
    part(field, "theirs").hidden = !theirs;
    say(part(field, "their-lead"), theirs && (clashes ? "Someone else has saved this instead:" : "Someone else has changed this. It was:"));
    say(part(field, "their-value"), theirs && (kind.words(clashes ? draft.saved(key) : draft.overtaken.get(key)) || "(nothing)"));
    part(field, "use-theirs").hidden = !clashes;
  }
}

const controlsOf = (field) => [...field.querySelectorAll(":is(input, textarea, select):not(.prose *)")];

function kindOf(key) {
  const { scope, name } = partsOf(key);
  return KINDS[FIELDS[scope][name].kind];
}
