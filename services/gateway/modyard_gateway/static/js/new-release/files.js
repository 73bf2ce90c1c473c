// Takes the release's files, and shows each upload's progress.

import { isPicture } from "../controls/markdown-toolbar.js";
import { announce, cloneTemplate, findPart, onAction, setText, syncChildren } from "../shared/dom.js";
import { acceptDrops } from "../shared/drag-and-drop.js";
import { isTransferring } from "../uploads/queue.js";
import { describeUpload, showProgressBar } from "../uploads/status.js";

/** `addPicture(file)` takes a picture that is dropped or pasted outside the changelog. */
export function initFiles(form, draft, queue, addPicture) {
  const picker = form.querySelector(".dropzone input");
  const isAccepted = ({ name }) => picker.accept.split(",").some((extension) => name.toLowerCase().endsWith(extension));
  async function addFiles(files, takesPictures) {
    if (form.inert) return;
    draft.errors.delete("files");
    // A corrected file takes the place of those that were refused.
    const isDownload = (file) => !takesPictures || !isPicture(file) || isAccepted(file);
    for (const upload of draft.downloads) if (upload.state === "refused" && files.some(isDownload)) queue.cancel(upload);
    for (const file of files) await (isDownload(file) ? queue.add(file, "resource") : addPicture(file));
  }
  picker.addEventListener("change", () => {
    addFiles([...picker.files], false);
    picker.value = "";
  });
  acceptDrops(
    (target) => picker.parentElement.classList.toggle("active", Boolean(target)),
    (files) => addFiles([...files], true),
  );
  document.addEventListener("paste", (event) => {
    const { files, types } = event.clipboardData;
    if (!files.length || (event.target.matches?.("textarea, input") && types.includes("text/plain"))) return;
    event.preventDefault();
    addFiles([...files], true);
  });

  const findUpload = (element) => draft.uploads.find(({ id }) => id === element.closest("[data-id]").dataset.id);
  // The pressed button is replaced by its opposite, which takes the focus.
  const toggle = (action, opposite) => (button) => {
    queue[action](findUpload(button));
    showFiles(form, draft);
    button.parentElement.querySelector(`[data-action=${opposite}]`).focus();
  };
  onAction(form, {
    pause: toggle("pause", "resume"),
    resume: toggle("resume", "pause"),
    "choose-again": (button) => findPart(button.parentElement, "again").click(),
    remove(button) {
      announce(`${findUpload(button).name} was removed.`);
      queue.cancel(findUpload(button));
      picker.focus({ preventScroll: true });
    },
  });
  form.addEventListener("change", ({ target }) => {
    if (target.dataset.part !== "again" || !target.files.length) return;
    queue.provideFile(findUpload(target), target.files[0]);
    target.value = "";
  });
  queue.addEventListener("progress", ({ detail: upload }) => {
    const row = form.querySelector(`[data-id="${upload.id}"]`);
    if (row) showProgress(row, upload);
  });
  queue.addEventListener("settled", ({ detail: upload }) => {
    announce(`${upload.name}: ${upload.reason ?? describeUpload(upload)}`);
  });
}

export function showFiles(form, draft) {
  for (const [part, uploads] of [
    ["downloads", draft.downloads],
    ["pictures", draft.pictures],
  ]) {
    const ids = uploads.map(({ id }) => id);
    const rows = syncChildren(findPart(form, part), ids, () => cloneTemplate("upload-row"));
    for (const [index, upload] of uploads.entries()) showRow(rows[index], upload, draft);
  }
  setText(findPart(form, "files-error"), draft.errors.get("files"));
  form.querySelector(".dropzone input").ariaInvalid = draft.errors.has("files") ? "true" : null;
}

function showRow(row, upload, { errors, mod }) {
  const { name, state, reason, manifest } = upload;
  row.dataset.state = state;
  findPart(row, "group").ariaLabel = name;
  setText(findPart(row, "name"), name);
  const visible = { pause: isTransferring(upload), resume: state === "paused", "choose-again": state === "missing" };
  for (const control of row.querySelectorAll("[data-verb]")) {
    control.ariaLabel = `${control.dataset.verb} ${name}`;
    if (control.dataset.action in visible) control.hidden = !visible[control.dataset.action];
  }
  // An uploaded picture is removed by deleting its line from the changelog.
  row.querySelector("[data-action=remove]").hidden = upload.purpose === "image" && state === "ready";
  setText(findPart(row, "problem"), [reason, errors.get(upload.id)].filter(Boolean).join(" "));
  const warnings = new Set(manifest?.warnings);
  if (manifest?.native_id && mod.native_id && manifest.native_id !== mod.native_id)
    warnings.add(`Is this the right file? Its name in the game is ${manifest.native_id}, but this mod's is ${mod.native_id}.`);
  setText(findPart(row, "warnings"), state === "ready" && [...warnings].join(" "));
  showProgress(row, upload);
}

function showProgress(row, upload) {
  showProgressBar(row, upload);
  setText(findPart(row, "status"), describeUpload(upload));
}
