// Binds each `[data-field]` element to the draft: its value, its "changed" mark, its error and any conflicting edit.

import { findPart, onAction, setText } from "../shared/dom.js";
import { splitLines } from "../shared/format.js";
import { FIELDS, isEqual, makeKey, parseKey } from "./fields.js";

const CONTROL_TYPES = {
  text: {
    read: ([control]) => control.value,
    write: ([control], value) => (control.value = value),
    format: (value) => value,
  },
  lines: {
    read: ([control]) => splitLines(control.value).sort(),
    write: ([control], value) => (control.value = value.join("\n")),
    format: (value) => value.join(", "),
  },
  switch: {
    read: ([box]) => box.checked,
    write: ([box], value) => (box.checked = value),
    format: (value) => (value ? "On" : "Off"),
  },
  choices: {
    // A choice that was added after the page loaded has no checkbox, so its value is kept.
    read: (boxes, current) =>
      [
        ...boxes.filter((box) => box.checked).map((box) => box.value),
        ...current.filter((value) => !boxes.some((box) => box.value === value)),
      ].sort(),
    write: (boxes, value) => boxes.forEach((box) => (box.checked = value.includes(box.value))),
    format: (value) => value.join(", "),
  },
};

/** Maps a field to the `{refresh, focus}` of the picker or toolbar that enhances it. */
const enhancements = new WeakMap();

export const setEnhancement = (field, enhancement) => enhancements.set(field, { ...enhancement });

export const focusField = (field) => (enhancements.get(field) ?? getControls(field)[0]).focus();

/** Sets `data-key` on each field within `root`. */
export function bindFields(root, scope, owner) {
  for (const field of root.querySelectorAll("[data-field]"))
    field.dataset.key = makeKey(scope, field.dataset.field, owner);
}

export function initFields(form, draft) {
  for (const type of ["input", "compositionend"]) {
    form.addEventListener(type, ({ target, isComposing }) => {
      const field = target.closest("[data-key]");
      // A new version moves the file's row to another release, which would interrupt an input method.
      field?.classList.toggle("composing", Boolean(isComposing) && field.dataset.field === "version");
      if (field && !field.matches(".composing")) readField(field, draft);
    });
  }
  onAction(form, {
    undo(button) {
      const field = button.closest("[data-key]");
      draft.undo(field.dataset.key);
      focusField(field);
    },
  });
}

export function readField(field, draft) {
  const { key } = field.dataset;
  draft.set(key, getControlType(key).read(getControls(field), draft.get(key)));
}

export function showFields(form, draft) {
  for (const field of form.querySelectorAll("[data-key]:not(.composing)")) {
    const { key } = field.dataset;
    const [kind, controls, value] = [getControlType(key), getControls(field), draft.get(key)];
    if (!isEqual(kind.read(controls, value), value)) kind.write(controls, value);

    const [error, hasConflict] = [draft.errors.get(key), draft.hasConflict(key)];
    field.classList.toggle("changed", draft.edits.has(key));
    field.classList.toggle("filled", draft.isFilled(key));
    field.classList.toggle("clashing", hasConflict);
    setText(findPart(field, "error"), error);
    for (const control of controls) control.ariaInvalid = error ? "true" : null;
    refreshEnhancement(field, [value, error, controls[0]?.readOnly]);

    const changedByOther = hasConflict || draft.changedByOthers.has(key);
    findPart(field, "theirs").hidden = !changedByOther;
    setText(
      findPart(field, "their-lead"),
      changedByOther &&
        (hasConflict ? "Someone else has saved this instead:" : "Someone else has changed this. It was:"),
    );
    setText(
      findPart(field, "their-value"),
      changedByOther && (kind.format(hasConflict ? draft.saved(key) : draft.changedByOthers.get(key)) || "(nothing)"),
    );
    findPart(field, "use-theirs").hidden = !hasConflict;
  }
}

function refreshEnhancement(field, state) {
  const enhancement = enhancements.get(field);
  if (!enhancement || isEqual(enhancement.shown, state)) return;
  enhancement.shown = state;
  enhancement.refresh();
}

/** A picker's own inputs come after the control that holds its value. */
function getControls(field) {
  const controls = [...field.querySelectorAll(":is(input, textarea, select):not(.prose *)")];
  return enhancements.has(field) ? controls.slice(0, 1) : controls;
}

function getControlType(key) {
  const { scope, name } = parseKey(key);
  return CONTROL_TYPES[FIELDS[scope][name].kind];
}
