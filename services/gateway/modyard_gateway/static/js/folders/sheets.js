// Sharing, renaming, moving and deleting are pages, which work without script. This shows them in a dialog.

const UNREACHABLE = "The portal cannot be reached. Check your connection, and try again.";

const dialog = Object.assign(document.createElement("dialog"), { className: "dialog sheet-dialog" });
dialog.setAttribute("aria-labelledby", "sheet-title");
document.body.append(dialog);

let busy = false;
let opener;

/** An answer that is no sheet, such as the folder after a rename, is gone to. `fail` gets the reason why none came. */
async function load(address, options, fail) {
  if (busy) return;
  busy = true;
  dialog.ariaBusy = "true";
  try {
    const answer = await fetch(address, options);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const sheet = page.querySelector(".sheet");
    if (sheet) show(sheet);
    else if (answer.redirected) location.assign(answer.url);
    else fail(page.querySelector(".problem .lead")?.textContent ?? UNREACHABLE);
  } catch {
    fail(UNREACHABLE);
  } finally {
    busy = false;
    dialog.ariaBusy = null;
  }
}

function show(sheet) {
  dialog.replaceChildren(sheet);
  if (!dialog.open) dialog.showModal();
  const first = sheet.querySelector("[aria-invalid=true]") ?? sheet.querySelector("[autofocus]") ?? sheet.querySelector("h1");
  first.focus();
  first.select?.();
}

/** The form stays as it was typed. */
function complain(reason) {
  const notice = dialog.querySelector("[data-part=failure]");
  if (notice) Object.assign(notice, { hidden: false, textContent: reason }).scrollIntoView({ block: "nearest" });
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-sheet], dialog a[data-dismiss]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if ("dismiss" in link.dataset) return dialog.close();
  if (!dialog.open) opener = link.closest("details")?.querySelector("summary") ?? link;
  load(link.href, {}, dialog.open ? complain : () => location.assign(link.href));
});

dialog.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  const body = new URLSearchParams(new FormData(form, event.submitter));
  load(form.getAttribute("action"), { method: "POST", body }, complain);
});

dialog.addEventListener("close", () => {
  dialog.replaceChildren();
  opener.focus();
});

addEventListener("pagehide", () => dialog.close());
