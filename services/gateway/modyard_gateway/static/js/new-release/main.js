// Starts the New release form. Every module changes the draft, and the page is redrawn from the draft.

import { findPart, onAction, setText } from "../shared/dom.js";
import { persistDraft } from "../shared/draft-storage.js";
import { deleteAbandonedFiles } from "../uploads/file-store.js";
import { UploadQueue, isActive } from "../uploads/queue.js";
import { watchDependencies, watchPreview } from "./advice.js";
import { ReleaseDraft } from "./draft.js";
import { initFields } from "./fields.js";
import { initFiles, showFiles } from "./files.js";
import { publish, wasPublished } from "./publish.js";

const form = document.querySelector("#new-release");
const [button, discardDialog] = [findPart(form, "publish"), document.querySelector("#discard")];
const draft = new ReleaseDraft(JSON.parse(form.dataset.mod), JSON.parse(form.dataset.listed), "price" in form.elements);
const queue = new UploadQueue(draft);
const clearStoredDraft = await persistDraft(draft, `modyard-release/${form.dataset.user}/${draft.mod.id}`);

/** One of editing, waiting (for the uploads to finish), publishing and leaving. */
let phase = "editing";
let needsReview = false;
/** The version that the author could see when they pressed the button. */
let checkedVersion;
let frame;

if (draft.serialize()) showNotice("info", "Your unfinished release was restored.");
const fields = initFields(form, draft, queue);
initFiles(form, draft, queue, fields.addPicture);
const refreshPreview = watchPreview(draft, (answer) => (needsReview = answer));
watchDependencies(draft, (warning) => setText(findPart(form, "unknown"), warning));

function showNotice(tone, text) {
  const notice = findPart(document, "notice");
  notice.className = `notice ${tone}`;
  notice.hidden = !text;
  setText(findPart(notice, "text"), text);
  return notice;
}

function redraw() {
  cancelAnimationFrame(frame);
  showFiles(form, draft);
  fields.show();
  const staysDraft = !draft.mod.published && !draft.get("published");
  const action = staysDraft ? "Save release" : needsReview ? "Submit for review" : "Publish release";
  setText(button, { waiting: "Stop waiting", publishing: "Publishing…", leaving: "Publishing…" }[phase] ?? action);
  setText(findPart(form, "outcome"), describeOutcome(staysDraft));
}

function describeOutcome(staysDraft) {
  if (phase === "waiting") return "The release will be sent as soon as the upload has finished.";
  if (staysDraft) {
    const review = needsReview ? ", and a reviewer approves it" : "";
    return `This mod is still a draft. Players will not see the release until you publish the mod${review}.`;
  }
  return needsReview && "This release will wait for review. Players get it once a reviewer has approved it.";
}

function setPhase(next) {
  phase = next;
  form.inert = ["publishing", "leaving"].includes(phase); // Anything typed now would be lost.
  redraw();
  sendWhenUploaded();
}

async function sendWhenUploaded() {
  if (phase !== "waiting" || [...draft.downloads, ...draft.pictures].some(isActive)) return;
  setPhase("publishing");
  showNotice("info", "");
  await refreshPreview();
  // A file's name is only a guess, and a public version cannot be changed.
  const isUnchecked = draft.resolve("version").source === "name" && draft.version !== checkedVersion;
  if (isUnchecked) draft.errors.set("version", "Check this version, and press the button again.");
  const { done, message } = isUnchecked ? {} : await publish(draft, queue);
  if (done) return showRelease();
  setPhase("editing");
  draft.changed();
  const notice = showNotice("danger", message && `Not published, but nothing is lost. ${message}`);
  const fileProblem = form.querySelector("[data-part=problem]:not([hidden]), .dropzone [aria-invalid]");
  const hasFieldError = fields.focusError();
  if (fileProblem || !hasFieldError) (fileProblem ?? notice).focus();
}

async function leave(address) {
  phase = "leaving";
  form.inert = true;
  clearStoredDraft();
  await queue.cancelAll();
  location.assign(address);
}

function showRelease() {
  // The release has taken these uploads. Only the pictures that the changelog no longer shows are left to delete.
  const taken = [...draft.downloads, ...draft.pictures];
  draft.uploads = draft.uploads.filter((upload) => !taken.includes(upload));
  const query = new URLSearchParams({ version: draft.attempt.version, done: "released" });
  return leave(`/mods/${draft.mod.slug}/releases?${query}`);
}

draft.addEventListener("change", () => {
  cancelAnimationFrame(frame);
  if (phase !== "leaving") frame = requestAnimationFrame(redraw);
  queueMicrotask(sendWhenUploaded);
});
queue.addEventListener("updating", ({ detail: { upload } }) => draft.errors.delete(upload.id));
queue.addEventListener("settled", () => {
  if (!draft.version) draft.typed.delete("version");
  if (!draft.typed.has("version")) draft.errors.delete("version");
  refreshPreview();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  checkedVersion = draft.version;
  setPhase(phase === "waiting" ? "editing" : "waiting");
});
findPart(form, "cancel").addEventListener("click", (event) => {
  if (!draft.serialize()) return;
  event.preventDefault();
  setPhase("editing");
  discardDialog.showModal();
});
onAction(discardDialog, { discard: () => leave(findPart(form, "cancel").href), dismiss: () => discardDialog.close() });
addEventListener("beforeunload", (event) => {
  if (phase !== "leaving" && draft.serialize()) event.preventDefault();
});
// The Back button can restore this page from the browser's cache, with a release that has already been published.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

if (wasPublished(draft)) setPhase("waiting");
else queue.recheck();
refreshPreview();
redraw();
button.disabled = false;
form.classList.add("live");
deleteAbandonedFiles();
