// The upload form of a folder, which sends files as they are chosen, and that of a file, which waits for the notes.

import { announce, copyOf, onAction, part, say } from "../editor/dom.js";
import { acceptDrops } from "../editor/dropping.js";
import { fileSize, share } from "../editor/file-lists.js";
import { Filing, isUnfinished } from "./filing.js";
import { refreshSoon } from "./refresh.js";

const STATUS = {
  waiting: () => "Waiting its turn",
  sending: share,
  retrying: (upload) => `Connection lost at ${share(upload)}. It goes on by itself.`,
  paused: (upload) => `Stopped at ${share(upload)}`,
  checking: () => "Checking…",
  filing: () => "Saving…",
  taken: () => "A file with this title is here already.",
  filed: (upload) => `Uploaded · ${fileSize(upload.size)}`,
  refused: () => "Not uploaded",
};
const FILED_SHOWN_MS = 6000;

const form = document.querySelector(".uploader");
const picker = form.querySelector("[type=file]");
const { target } = form.dataset;
const { notes } = form.elements;
const filing = new Filing(show);
const rows = new Map();
const uploadOf = (element) => filing.uploads.find((upload) => rows.get(upload).contains(element));
const offersVersion = ({ state, namesake }) => state === "taken" && Boolean(namesake);

function show(upload) {
  const { name, state, reason } = upload;
  const all = form.querySelector("[data-action=all-as-versions]");
  if (all) all.hidden = filing.uploads.filter(offersVersion).length < 2;
  if (!filing.uploads.includes(upload)) {
    rows.get(upload)?.remove();
    return void rows.delete(upload);
  }
  if (!rows.has(upload)) rows.set(upload, part(form, "uploads").appendChild(copyOf("upload-row")));
  const row = rows.get(upload);
  const button = (action) => row.querySelector(`[data-action=${action}]`);
  const bar = row.querySelector("progress");
  row.ariaLabel = name;
  say(part(row, "name"), name);
  say(part(row, "status"), STATUS[state](upload));
  say(part(row, "problem"), reason);
  bar.value = upload.sent / (upload.size || 1);
  bar.hidden = ["taken", "filed", "refused"].includes(state);
  button("as-version").hidden = !offersVersion(upload);
  button("retry").hidden = state !== "paused";
  button("cancel").hidden = state === "filing";
  button("cancel").ariaLabel = `${isUnfinished(upload) ? "Cancel" : "Dismiss"} ${name}`;
  part(row, "retitling").hidden = state !== "taken";
  part(row, "title").defaultValue = name.replace(/(?<=.)(\.\w{1,8})?$/, " (2)$1");
  if (row.dataset.state !== state) settle(upload);
  row.dataset.state = state;
}

function settle(upload) {
  const { name, state, reason } = upload;
  if (["taken", "paused", "refused", "filed"].includes(state)) announce(`${name}: ${reason ?? STATUS[state](upload)}`);
  if (state !== "filed") return;
  if (notes && notes.value === upload.fields.notes) notes.value = "";
  refreshSoon();
  setTimeout(() => filing.cancel(upload), FILED_SHOWN_MS);
}

const prompt = part(form, "chosen")?.textContent;

async function take(files) {
  if (notes) return say(part(form, "chosen"), files[0]?.name ?? prompt);
  picker.value = "";
  for (const file of files) await filing.add(file, target);
}

/** The pressed button goes away, so the focus needs another place. */
const acting = (act) => (element) => {
  act(uploadOf(element), element.closest("li"));
  picker.focus({ preventScroll: true });
};
const retitle = acting((upload, row) => filing.retry(upload, { target, fields: { title: part(row, "title").value } }));

onAction(form, {
  retitle,
  "as-version": acting((upload) => filing.addAsVersion(upload)),
  "all-as-versions": acting(() => filing.uploads.filter(offersVersion).forEach((upload) => filing.addAsVersion(upload))),
  retry: acting((upload) => filing.retry(upload, notes ? { fields: { notes: notes.value } } : {})),
  cancel: acting((upload) => filing.cancel(upload)),
});
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing || event.target.dataset.part !== "title") return;
  event.preventDefault();
  retitle(event.target);
});
picker.addEventListener("change", () => take([...picker.files]));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!notes) return;
  filing.add(picker.files[0], target, { notes: notes.value });
  picker.value = "";
  take([]);
});

acceptDrops(
  (over) => picker.parentElement.classList.toggle("active", Boolean(over)),
  (files) => {
    if (notes) picker.files = files;
    take([...files]);
  },
);

addEventListener("beforeunload", (event) => filing.uploads.some(isUnfinished) && event.preventDefault());
// Nothing would file these later, and their slots would count against the quota until they expired.
// From the last, or each cancelled one would start the next.
addEventListener("pagehide", () => filing.uploads.toReversed().forEach((upload) => upload.state === "filing" || filing.cancel(upload)));
// Files may have been chosen before this script arrived.
if (picker.files.length) take([...picker.files]);
