// The Preview tab of a Markdown field, and the notes on what the mod's page cannot show of the description.

import { request } from "../api/client.js";
import { requestOnce } from "../api/http.js";
import { findPart, onAction, syncChildren } from "../shared/dom.js";
import { watchDraft } from "../shared/watch.js";
import { renderMarkdown } from "../uploads/pictures.js";
import { makeKey } from "./fields.js";

const DESCRIPTION = makeKey("mod", "description");
const NOTES_PAUSE_MS = 1000;

export function initPreviews(form, draft, queue) {
  async function render(field) {
    const [editor, pane] = [field.querySelector("textarea"), findPart(field, "rendered")];
    const text = editor.value;
    if (!text.trim()) return;
    try {
      const { html } = await renderMarkdown(text, draft, request);
      // The portal has sanitized this HTML, as it does for the mod's page.
      if (editor.value === text) pane.innerHTML = html;
    } catch (error) {
      pane.textContent = error.errors?.[0]?.detail ?? error.message;
    }
  }

  onAction(form, {
    write: (button) => void setPreviewing(button.closest("[data-field]"), false),
    preview(button) {
      const field = button.closest("[data-field]");
      const [editor, pane] = [field.querySelector("textarea"), findPart(field, "rendered")];
      if (!editor.hidden) pane.style.minHeight = `${editor.offsetHeight}px`;
      pane.textContent = editor.value.trim() ? "Rendering…" : "Nothing to preview yet.";
      setPreviewing(field, true);
      render(field);
    },
  });
  // A picture can be previewed only once it is uploaded.
  queue.addEventListener("settled", ({ detail: { purpose } }) => {
    if (purpose !== "image") return;
    for (const pane of form.querySelectorAll("[data-part=rendered]:not([hidden])")) render(pane.closest("[data-field]"));
  });
  watchNotes(findPart(form, "description-notes"), draft);
  // Undo changes the text, which would leave the preview out of date.
  onAction(form, { undo: (button) => stopPreview(button.closest("[data-field]")) });
}

function watchNotes(list, draft) {
  const createNote = (textContent) => Object.assign(document.createElement("li"), { textContent });
  const listPictures = () => draft.keptFiles("image").map(({ id }) => id);
  watchDraft(draft, {
    getQuestion: () => ({ text: draft.get(DESCRIPTION), pictures: listPictures(), revision: draft.mod.revision }),
    async ask({ text }) {
      if (text === draft.mod.description && !draft.uploads.length) return draft.mod.description_notes;
      return (await renderMarkdown(text, draft, requestOnce)).notes;
    },
    onAnswer: (notes) => syncChildren(list, [...new Set(notes)], createNote),
    pause: NOTES_PAUSE_MS,
  });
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
