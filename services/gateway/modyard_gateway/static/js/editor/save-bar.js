// The save bar: Save, Cancel, the number of unsaved changes, and the warning before leaving the page.

import { findPart, onAction, removeDirectionControls, setText } from "../shared/dom.js";
import { pluralize } from "../shared/format.js";
import { isActive } from "../uploads/queue.js";
import { focusField } from "./controls.js";
import { listUnknownRequired } from "./dependency-check.js";
import { buildDiff, listProblemKeys } from "./diff.js";
import { stopPreview } from "./preview.js";
import { unfoldReleases } from "./releases.js";
import { save } from "./save.js";
import { openSectionOf, showTabMarks } from "./sections.js";

export function showNotice({ heading, lines, tone = "danger" }) {
  const notice = findPart(document, "notice");
  notice.className = `notice ${tone}`;
  notice.hidden = false;
  setText(findPart(notice, "heading"), heading);
  findPart(notice, "lines").replaceChildren(
    ...lines.map(removeDirectionControls).map((textContent) => Object.assign(document.createElement("p"), { textContent })),
  );
}

/**
 * `redraw` updates the page, `clearStoredDraft` deletes the draft from the browser's storage, and `checkDependencies`
 * brings the draft's unknown dependencies up to date.
 */
export function initSaveBar(form, draft, queue, { redraw, clearStoredDraft, checkDependencies }) {
  const [button, dialog] = [findPart(form, "save"), document.querySelector("#discard")];
  /** One of editing, waiting (the save starts when the uploads finish), saving and leaving. */
  let phase = "editing";
  /** The unknown dependencies that had a warning when the author pressed Save. Any other stops the save once. */
  let acceptedUnknown = [];

  const show = () => {
    const changes = buildDiff(draft);
    const { count, keys } = changes;
    const activeUploads = draft.uploads.filter(isActive).length;
    const conflicted = [...keys.values()].some((key) => draft.hasConflict(key));
    const pending = count ? pluralize(count, "unsaved change") : "No changes yet";
    const uploading = activeUploads ? ` · ${pluralize(activeUploads, "upload")} remaining` : "";
    setText(
      findPart(form, "pending"),
      phase === "waiting" ? `Will save automatically${uploading}` : pending + uploading,
    );
    setText(
      button,
      { waiting: "Stop waiting", saving: "Saving…" }[phase] ?? (conflicted ? "Overwrite their changes" : "Save"),
    );
    form.classList.toggle("pending", count > 0);
    showTabMarks(form, draft, changes);
    if (phase === "waiting" && !activeUploads) send();
  };
  const setPhase = (next) => {
    phase = next;
    form.inert = ["saving", "leaving"].includes(phase); // Anything typed now would be lost.
    show();
  };

  async function send() {
    setPhase("saving");
    await checkDependencies();
    const unknown = new Set(listUnknownRequired(draft).filter((name) => !acceptedUnknown.includes(name)));
    const outcome = unknown.size ? warnOfUnknown([...unknown]) : await save(draft, queue);
    if (outcome.mod) {
      phase = "leaving";
      clearStoredDraft();
      return location.assign(`/mods/${outcome.mod.slug}`);
    }
    setPhase("editing");
    draft.changed();
    const warned = [...draft.unknownDependencies].filter(([, items]) => items.length).map(([key]) => key);
    unfoldReleases(draft, [...listProblemKeys(draft), ...warned, ...draft.changedByOthers.keys()]);
    redraw();
    showNotice(outcome);
    focusFirstProblem(form);
  }

  async function discard() {
    dialog.close();
    setPhase("leaving");
    clearStoredDraft();
    await queue.cancelAll();
    location.assign(form.querySelector("[data-part=cancel]").href);
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    acceptedUnknown = listUnknownRequired(draft);
    setPhase(phase === "waiting" ? "editing" : "waiting");
  });
  findPart(form, "cancel").addEventListener("click", (event) => {
    event.preventDefault();
    setPhase("editing");
    if (buildDiff(draft).count) dialog.showModal();
    else discard();
  });
  onAction(dialog, { discard, dismiss: () => dialog.close() });
  addEventListener("beforeunload", (event) => {
    if (phase !== "leaving" && buildDiff(draft).count) event.preventDefault();
  });
  // The Back button can restore this page from the browser's cache, with a draft that has already been saved.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  draft.addEventListener("change", () => queueMicrotask(show));
  show();
}

const warnOfUnknown = (names) => ({
  tone: "warning",
  heading: "Not saved yet. Check the required dependencies.",
  lines: [`No mod on this portal is known as: ${names.join(", ")}.`, "Correct them, or save again to keep them."],
});

/** An error gets the focus. For a conflict or a warning the notice does, above the section that has it. */
function focusFirstProblem(form) {
  const errors = [...form.querySelectorAll(":is([data-part=error], [data-part=problem]):not([hidden])")];
  const findAll = (selector) => [...form.querySelectorAll(selector)];
  const others = [".clashing", "[data-part=unknown] li", "[data-part=theirs]:not([hidden])"].flatMap(findAll);
  for (const element of [...errors, ...others]) stopPreview(element.closest("[data-field]"));
  const first = errors[0] ?? others[0];
  if (first) openSectionOf(first);
  const field = errors[0]?.closest("[data-key]");
  const target = errors[0] ?? findPart(document, "notice");
  if (field) focusField(field);
  else target.focus({ preventScroll: true });
  target.scrollIntoView({ block: "center" });
}
