// Unsaved work, kept in the browser so that it survives a reload or a closed tab.

const LOCK_WAIT_MS = 700;

/** Puts what was kept into the draft, and keeps it from now on. Resolves to a function that ends this and forgets it. */
export async function remember(draft, user) {
  const name = `modyard-draft/${user}/${draft.mod.id}`;
  const storage = await storageFor(name);
  const kept = attempt(() => JSON.parse(storage.getItem(name)));
  if (kept) {
    draft.edits = new Map([...kept.edits, ...draft.edits]);
    draft.uploads = kept.uploads;
  }
  const forget = () => attempt(() => storage.removeItem(name));
  const write = () => {
    if (!draft.edits.size && !draft.uploads.length) return forget();
    const uploads = draft.uploads.map(({ file, ...rest }) => rest);
    attempt(() => storage.setItem(name, JSON.stringify({ edits: [...draft.edits], uploads })));
  };
  const ending = new AbortController();
  draft.addEventListener("change", write, { signal: ending.signal });
  addEventListener("pagehide", write, { signal: ending.signal });
  return () => {
    ending.abort();
    forget();
  };
}

/** The first tab on a mod gets the lasting storage. Another keeps its own, or both would send the same uploads. */
async function storageFor(name) {
  const lasting = !attempt(() => sessionStorage.getItem(name)) && (await isFirstTab(name));
  return attempt(() => (lasting ? localStorage : sessionStorage));
}

function isFirstTab(name) {
  if (!navigator.locks) return true; // there are none without HTTPS
  return new Promise((resolve) => {
    const hold = () => {
      resolve(true);
      return new Promise((release) => addEventListener("pagehide", release));
    };
    navigator.locks.request(name, { signal: AbortSignal.timeout(LOCK_WAIT_MS) }, hold).catch((error) => {
      resolve(error.name === "SecurityError");
    });
  });
}

/** Storage can be full or forbidden. The editor then works without it. */
function attempt(act) {
  try {
    return act();
  } catch {
    return null;
  }
}
