// Markdown as the mod's page will show it.

import { request } from "./api.js";
import { onAction, part } from "./dom.js";

export function offerPreviews(form) {
  onAction(form, {
    write: (button) => void switchTo(button.closest("[data-field]"), false),
    async preview(button) {
      const field = button.closest("[data-field]");
      const [editor, pane] = [field.querySelector("textarea"), part(field, "rendered")];
      const text = editor.value;
      if (!editor.hidden) pane.style.minHeight = `${editor.offsetHeight}px`;
      pane.textContent = text.trim() ? "Rendering…" : "Nothing to preview yet.";
      switchTo(field, true);
      if (!text.trim()) return;
      try {
        const { html } = (await request("POST", "/api/v1/markdown", { json: { text } })).json;
        // The portal has cleaned it, as it does for the mod's page.
        if (editor.value === text) pane.innerHTML = html;
      } catch (error) {
        pane.textContent = error.errors?.[0]?.detail ?? error.message;
      }
    },
  });
  // Undoing changes the text under the preview.
  onAction(form, { undo: (button) => stopPreview(button.closest("[data-field]")) });
}

export function stopPreview(field) {
  if (field && part(field, "rendered")) switchTo(field, false);
}

function switchTo(field, previewing) {
  field.querySelector("textarea").hidden = previewing;
  part(field, "rendered").hidden = !previewing;
  field.querySelector("[data-action=write]").ariaPressed = !previewing;
  field.querySelector("[data-action=preview]").ariaPressed = previewing;
}
