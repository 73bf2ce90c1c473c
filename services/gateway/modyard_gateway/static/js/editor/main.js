// The editor's parts, put together. They all change the draft, and the page is drawn from it.

import { bindFields, readField, showFields, watchFields } from "./controls.js";
import { diffOf } from "./diff.js";
import { Draft } from "./draft.js";
import { showFiles, watchFiles } from "./file-lists.js";
import { forgetAbandonedFiles } from "./file-store.js";
import { acceptFiles } from "./intake.js";
import { remember } from "./memory.js";
import { offerPreviews } from "./preview.js";
import { Queue } from "./queue.js";
import { showReleases, watchReleases } from "./releases.js";
import { runSaveBar, showNotice } from "./save-bar.js";
import { offerWaitingFiles } from "./waiting-files.js";

const form = document.querySelector("#editor");
const draft = new Draft(JSON.parse(form.dataset.mod));
const queue = new Queue(draft);

const forget = await remember(draft, form.dataset.user);
const restored = diffOf(draft).count > 0;

// On a slow connection the author may have begun to type before this script arrived.
bindFields(form, "mod");
const untouched = new Draft(draft.mod);
for (const field of form.querySelectorAll("[data-key]:has([name])")) readField(field, untouched);
for (const [key, { value }] of untouched.edits) draft.set(key, value);

let frame;
function redraw() {
  cancelAnimationFrame(frame);
  showFiles(form, draft);
  showReleases(form, draft);
  showFields(form, draft);
}
draft.addEventListener("change", () => {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(redraw);
});

offerPreviews(form);
watchFields(form, draft);
watchFiles(form, draft, queue);
watchReleases(form, draft);
acceptFiles(form, queue);
runSaveBar(form, draft, queue, { redraw, forget });

const homeless = draft.prune();
if (restored) {
  const lines = ["Save to apply it, or cancel to throw it away."];
  if (homeless.length) lines.push(`You had typed for files that have been removed since: ${homeless.join(", ")}`);
  showNotice({ tone: "info", heading: "Your unsaved work is back", lines });
}
queue.recheck();
offerWaitingFiles(form, draft, queue);
redraw();
form.noValidate = true; // the portal's own words are shown beside the fields
form.classList.add("live");
forgetAbandonedFiles();
