// Starts the editor. Every module changes the draft, and the page is redrawn from the draft.

import { persistDraft } from "../shared/draft-storage.js";
import { deleteAbandonedFiles } from "../uploads/file-store.js";
import { initChecklist, showChecklist } from "./checklist.js";
import { bindFields, initFields, readField, showFields } from "./controls.js";
import { initDependencyCheck, showUnknownDependencies } from "./dependency-check.js";
import { buildDiff } from "./diff.js";
import { Draft } from "./draft.js";
import { makeEnhancer } from "./enhancements.js";
import { initFileInput } from "./file-input.js";
import { initFiles, showFiles } from "./file-lists.js";
import { initManifests } from "./manifests.js";
import { initPreviews } from "./preview.js";
import { initReleases, showReleases, unfoldReleases } from "./releases.js";
import { initSaveBar, showNotice } from "./save-bar.js";
import { initSections } from "./sections.js";
import { createUploadQueue } from "./upload-queue.js";
import { initWaitingFiles } from "./waiting-files.js";

const form = document.querySelector("#editor");
const draft = new Draft(JSON.parse(form.dataset.mod));
const queue = createUploadQueue(draft);

const clearStoredDraft = await persistDraft(draft, `modyard-draft/${form.dataset.user}/${draft.mod.id}`);
const restored = buildDiff(draft).count > 0;

// On a slow connection the author may have begun to type before this script arrived.
bindFields(form, "mod");
const earlyInput = new Draft(draft.mod);
for (const field of form.querySelectorAll("[data-key]:has([name])")) readField(field, earlyInput);
for (const [key, { value }] of earlyInput.edits) draft.set(key, value);

const enhance = makeEnhancer(form, draft, queue);
let frame;
function redraw() {
  cancelAnimationFrame(frame);
  showFiles(form, draft);
  showReleases(form, draft, enhance);
  showFields(form, draft);
  showUnknownDependencies(form, draft);
  showChecklist(form, draft);
}
draft.addEventListener("change", () => {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(redraw);
});

enhance(form);
initSections(form);
initChecklist(form);
initPreviews(form, draft, queue);
initFields(form, draft);
initFiles(form, draft, queue, redraw);
initReleases(form, draft, redraw);
initFileInput(form, queue);
const refreshFilledValues = initManifests(form, draft, queue);
const refreshUnknownDependencies = initDependencyCheck(form, draft);
const checkDependencies = () => refreshFilledValues().then(refreshUnknownDependencies);
initSaveBar(form, draft, queue, { redraw, clearStoredDraft, checkDependencies });

const orphanedTexts = draft.prune();
if (restored) {
  unfoldReleases(draft, buildDiff(draft).changed);
  const lines = ["Save to apply them, or cancel to discard them."];
  if (orphanedTexts.length)
    lines.push(`Text that you typed for files that have since been removed: ${orphanedTexts.join(", ")}`);
  showNotice({ tone: "info", heading: "Your unsaved changes were restored", lines });
}
queue.recheck();
initWaitingFiles(form, draft, queue);
redraw();
form.noValidate = true; // The portal's error messages are shown beside the fields instead of the browser's.
form.classList.add("live");
deleteAbandonedFiles();
