// The steps that a new mod still needs. Each leads to its field, and is ticked as soon as the draft has it.

import { findPart, onAction, setText } from "../shared/dom.js";
import { focusField } from "./controls.js";
import { FIELDS, makeKey } from "./fields.js";
import { stopPreview } from "./preview.js";
import { openSectionOf } from "./sections.js";

export function initChecklist(form) {
  onAction(form, {
    "go-to-step"({ dataset: { step } }) {
      const picker = form.querySelector(`[data-purpose=${step}] .dropzone input`);
      const field = form.querySelector(`[data-key="${makeKey("mod", step)}"]`);
      openSectionOf(picker ?? field);
      if (picker) return picker.focus();
      stopPreview(field);
      focusField(field);
    },
  });
}

export function showChecklist(form, draft) {
  const checklist = findPart(form, "checklist");
  if (!checklist) return;
  for (const button of checklist.querySelectorAll("[data-step]")) {
    const done = isDone(draft, button.dataset.step);
    button.classList.toggle("done", done);
    findPart(button, "done").hidden = !done;
  }
  const next = checklist.querySelector("[data-step]:not(.done, [data-optional])");
  for (const button of checklist.querySelectorAll("[data-step]")) button.classList.toggle("next", button === next);
  setText(findPart(checklist, "progress"), next ? `Next: ${next.textContent.split(":")[0].trim()}` : "Ready to save");
}

function isDone(draft, step) {
  if (!(step in FIELDS.mod)) return draft.keptFiles(step).length > 0;
  const value = draft.get(makeKey("mod", step));
  return Boolean(value.trim?.() ?? value);
}
