// Sharing, renaming, moving and deleting each have a page that works without JavaScript.
// This script shows that page's `.sheet` element in a dialog instead.

import { UNREACHABLE } from "../api/http.js";

const dialog = Object.assign(document.createElement("dialog"), { className: "dialog sheet-dialog" });
dialog.setAttribute("aria-labelledby", "sheet-title");
document.body.append(dialog);

let busy = false;
let opener;

/**
 * Fetches a page and shows its sheet. A redirect to a page without one, such as the folder after a rename, is followed.
 * Otherwise `onError` gets the reason for the failure.
 */
async function load(url, options, onError) {
  if (busy) return;
  busy = true;
  dialog.ariaBusy = "true";
  try {
    const response = await fetch(url, options);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const sheet = page.querySelector(".sheet");
    if (sheet) show(sheet);
    else if (response.redirected) location.assign(response.url);
    else onError(page.querySelector(".problem .lead")?.textContent ?? UNREACHABLE);
  } catch {
    onError(UNREACHABLE);
  } finally {
    busy = false;
    dialog.ariaBusy = null;
  }
}

function show(sheet) {
  dialog.replaceChildren(sheet);
  if (!dialog.open) dialog.showModal();
  const first =
    sheet.querySelector("[aria-invalid=true]") ?? sheet.querySelector("[autofocus]") ?? sheet.querySelector("h1");
  first.focus();
  first.select?.();
}

/** Shows an error in the dialog, and leaves the form as it was typed. */
function showError(reason) {
  const notice = dialog.querySelector("[data-part=failure]");
  if (notice) Object.assign(notice, { hidden: false, textContent: reason }).scrollIntoView({ block: "nearest" });
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-sheet], dialog a[data-dismiss]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if ("dismiss" in link.dataset) return dialog.close();
  if (!dialog.open) opener = link.closest("details")?.querySelector("summary") ?? link;
  load(link.href, {}, dialog.open ? showError : () => location.assign(link.href));
});

dialog.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  const body = new URLSearchParams(new FormData(form, event.submitter));
  load(form.getAttribute("action"), { method: "POST", body }, showError);
});

dialog.addEventListener("close", () => {
  dialog.replaceChildren();
  opener.focus();
});

addEventListener("pagehide", () => dialog.close());
