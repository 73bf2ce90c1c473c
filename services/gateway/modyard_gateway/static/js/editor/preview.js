// The Preview tab of a Markdown field, which shows the text as the mod's page will.

import { request } from "../api/client.js";
import { findPart, onAction } from "../shared/dom.js";
import { buildNotes } from "../shared/markdown-notes.js";

export function initPreviews(form) {
  onAction(form, {
    write: (button) => void setPreviewing(button.closest("[data-field]"), false),
    async preview(button) {
      const field = button.closest("[data-field]");
      const [editor, pane] = [field.querySelector("textarea"), findPart(field, "rendered")];
      const text = editor.value;
      if (!editor.hidden) pane.style.minHeight = `${editor.offsetHeight}px`;
      pane.textContent = text.trim() ? "Rendering…" : "Nothing to preview yet.";
      setPreviewing(field, true);
      if (!text.trim()) return;
      try {
        const mod = location.pathname.split("/").at(-1);
        const { html, notes } = (await request("POST", "/api/v1/markdown", { json: { text, mod } })).json;
        if (editor.value !== text) return;
        // The portal has sanitized this HTML, as it does for the mod's page.
        pane.innerHTML = html;
        if (notes.length) pane.prepend(buildNotes(notes));
      } catch (error) {
        pane.textContent = error.errors?.[0]?.detail ?? error.message;
      }
    },
  });
  // Undo changes the text, which would leave the preview out of date.
  onAction(form, { undo: (button) => stopPreview(button.closest("[data-field]")) });
}

export function stopPreview(field) {
  if (field && findPart(field, "rendered")) setPreviewing(field, false);
}

function setPreviewing(field, previewing) {
  field.querySelector("textarea").hidden = previewing;
  findPart(field, "rendered").hidden = !previewing;
  field.querySelector("[data-action=write]").ariaPressed = !previewing;
  field.querySelector("[data-action=preview]").ariaPressed = previewing;
}
