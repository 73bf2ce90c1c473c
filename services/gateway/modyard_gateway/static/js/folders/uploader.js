// The upload forms of team folders. A folder's form sends files as soon as they are chosen.
// A file's form, which adds a new version, waits until it is submitted with its notes.

import { announce, cloneTemplate, findPart, onAction, setText } from "../shared/dom.js";
import { acceptDrops } from "../shared/drag-and-drop.js";
import { formatFileSize, formatProgress } from "../shared/format.js";
import { refreshSoon } from "./refresh.js";
import { FolderUploadQueue, isUnfinished } from "./upload-queue.js";

const STATUS_TEXT = {
  waiting: () => "Queued",
  sending: formatProgress,
  retrying: (upload) => `Connection lost at ${formatProgress(upload)}. Retrying automatically.`,
  paused: (upload) => `Stopped at ${formatProgress(upload)}`,
  checking: () => "Checking…",
  filing: () => "Saving…",
  taken: () => "A file with this title already exists.",
  filed: (upload) => `Uploaded · ${formatFileSize(upload.size)}`,
  refused: () => "Not uploaded",
};
const FILED_SHOWN_MS = 6000;

const form = document.querySelector(".uploader");
const picker = form.querySelector("[type=file]");
const { target } = form.dataset;
const { notes } = form.elements;
const queue = new FolderUploadQueue(show);
const rows = new Map();
const findUpload = (element) => queue.uploads.find((upload) => rows.get(upload).contains(element));
const canAddAsVersion = ({ state, existingFile }) => state === "taken" && Boolean(existingFile);

function show(upload) {
  const { name, state, reason } = upload;
  const allAsVersions = form.querySelector("[data-action=all-as-versions]");
  if (allAsVersions) allAsVersions.hidden = queue.uploads.filter(canAddAsVersion).length < 2;
  if (!queue.uploads.includes(upload)) {
    rows.get(upload)?.remove();
    return void rows.delete(upload);
  }
  if (!rows.has(upload)) rows.set(upload, findPart(form, "uploads").appendChild(cloneTemplate("upload-row")));
  const row = rows.get(upload);
  const button = (action) => row.querySelector(`[data-action=${action}]`);
  const bar = row.querySelector("progress");
  row.ariaLabel = name;
  setText(findPart(row, "name"), name);
  setText(findPart(row, "status"), STATUS_TEXT[state](upload));
  setText(findPart(row, "problem"), reason);
  bar.value = upload.sent / (upload.size || 1);
  bar.hidden = ["taken", "filed", "refused"].includes(state);
  button("as-version").hidden = !canAddAsVersion(upload);
  button("retry").hidden = state !== "paused";
  button("cancel").hidden = state === "filing";
  button("cancel").ariaLabel = `${isUnfinished(upload) ? "Cancel" : "Dismiss"} ${name}`;
  findPart(row, "retitling").hidden = state !== "taken";
  findPart(row, "title").defaultValue = name.replace(/(?<=.)(\.\w{1,8})?$/, " (2)$1");
  if (row.dataset.state !== state) onStateChange(upload);
  row.dataset.state = state;
}

function onStateChange(upload) {
  const { name, state, reason } = upload;
  if (["taken", "paused", "refused", "filed"].includes(state))
    announce(`${name}: ${reason ?? STATUS_TEXT[state](upload)}`);
  if (state !== "filed") return;
  if (notes && notes.value === upload.fields.notes) notes.value = "";
  refreshSoon();
  setTimeout(() => queue.cancel(upload), FILED_SHOWN_MS);
}

const prompt = findPart(form, "chosen")?.textContent;

async function addFiles(files) {
  if (notes) return setText(findPart(form, "chosen"), files[0]?.name ?? prompt);
  picker.value = "";
  for (const file of files) await queue.add(file, target);
}

/** Wraps an action on a row. The pressed button disappears, so the focus moves to the file picker. */
const rowAction = (action) => (element) => {
  action(findUpload(element), element.closest("li"));
  picker.focus({ preventScroll: true });
};
const retitle = rowAction((upload, row) =>
  queue.retry(upload, { target, fields: { title: findPart(row, "title").value } }),
);

onAction(form, {
  retitle,
  "as-version": rowAction((upload) => queue.addAsVersion(upload)),
  "all-as-versions": rowAction(() =>
    queue.uploads.filter(canAddAsVersion).forEach((upload) => queue.addAsVersion(upload)),
  ),
  retry: rowAction((upload) => queue.retry(upload, notes ? { fields: { notes: notes.value } } : {})),
  cancel: rowAction((upload) => queue.cancel(upload)),
});
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing || event.target.dataset.part !== "title") return;
  event.preventDefault();
  retitle(event.target);
});
picker.addEventListener("change", () => addFiles([...picker.files]));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!notes) return;
  queue.add(picker.files[0], target, { notes: notes.value });
  picker.value = "";
  addFiles([]);
});

acceptDrops(
  (hovered) => picker.parentElement.classList.toggle("active", Boolean(hovered)),
  (files) => {
    if (notes) picker.files = files;
    addFiles([...files]);
  },
);

addEventListener("beforeunload", (event) => queue.uploads.some(isUnfinished) && event.preventDefault());
// Cancel the uploads when the page closes, or their slots would count against the quota until they expired.
// The last is cancelled first, because cancelling one upload starts the next.
addEventListener("pagehide", () =>
  queue.uploads.toReversed().forEach((upload) => upload.state === "filing" || queue.cancel(upload)),
);
// Files may have been chosen before this script arrived.
if (picker.files.length) addFiles([...picker.files]);
