// Updates the page's lists in place, because reloading the page would end the uploads.

/** A list with an open menu or a focused search box is not replaced. The refresh is tried again after this long. */
const RETRY_MS = 2000;

let latestRequest = 0;
let timer;

/** Schedules a refresh. Calls that come close together share one request. */
export function refreshSoon() {
  timer ??= setTimeout(refresh, 250);
}

async function refresh() {
  timer = null;
  const thisRequest = (latestRequest += 1);
  const response = await fetch(location.href).catch(() => null);
  const html = response?.ok && (await response.text());
  if (!html || thisRequest !== latestRequest) return;
  const page = new DOMParser().parseFromString(html, "text/html");
  for (const fresh of page.querySelectorAll("[data-fresh]")) {
    const shown = document.querySelector(`[data-fresh="${fresh.dataset.fresh}"]`);
    if (shown?.querySelector("details[open], input:focus")) timer ??= setTimeout(refresh, RETRY_MS);
    else if (!shown?.isEqualNode(fresh)) shown?.replaceWith(fresh);
  }
}
