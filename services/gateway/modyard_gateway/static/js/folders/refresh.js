// Brings the page's lists up to date without leaving it, which would end the uploads.

/** A list is not replaced under an open menu or a search that is being typed. It is tried again after this long. */
const IN_USE_MS = 2000;

let latest = 0;
let timer;

/** Calls that come close together cost one request. */
export function refreshSoon() {
  timer ??= setTimeout(refresh, 250);
}

async function refresh() {
  timer = null;
  const mine = (latest += 1);
  const answer = await fetch(location.href).catch(() => null);
  const html = answer?.ok && (await answer.text());
  if (!html || mine !== latest) return;
  const page = new DOMParser().parseFromString(html, "text/html");
  for (const fresh of page.querySelectorAll("[data-fresh]")) {
    const shown = document.querySelector(`[data-fresh="${fresh.dataset.fresh}"]`);
    if (shown?.querySelector("details[open], input:focus")) timer ??= setTimeout(refresh, IN_USE_MS);
    else if (!shown?.isEqualNode(fresh)) shown?.replaceWith(fresh);
  }
}
