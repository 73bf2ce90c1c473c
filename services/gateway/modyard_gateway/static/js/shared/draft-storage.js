// Stores the unsaved draft in the browser, so that it survives a reload or a closed tab.

const LOCK_WAIT_MS = 700;

/**
 * Restores the stored draft, and stores every later change. Resolves to a function that stops this and clears the
 * storage. The draft has `restore(state)`, and `serialize()`, which returns null if there is nothing to keep.
 */
export async function persistDraft(draft, storageKey) {
  const storage = await chooseStorage(storageKey);
  const stored = tryOrNull(() => JSON.parse(storage.getItem(storageKey)));
  if (stored) draft.restore(stored);
  const clear = () => tryOrNull(() => storage.removeItem(storageKey));
  const write = () => {
    const state = draft.serialize();
    if (!state) return clear();
    tryOrNull(() => storage.setItem(storageKey, JSON.stringify(state)));
  };
  const controller = new AbortController();
  draft.addEventListener("change", write, { signal: controller.signal });
  addEventListener("pagehide", write, { signal: controller.signal });
  return () => {
    controller.abort();
    clear();
  };
}

/** The first tab on a mod uses localStorage. Other tabs use sessionStorage, or two tabs would send the same uploads. */
async function chooseStorage(storageKey) {
  const persistent = !tryOrNull(() => sessionStorage.getItem(storageKey)) && (await isFirstTab(storageKey));
  return tryOrNull(() => (persistent ? localStorage : sessionStorage));
}

function isFirstTab(storageKey) {
  if (!navigator.locks) return true; // The Web Locks API is only available over HTTPS.
  return new Promise((resolve) => {
    const holdLock = () => {
      resolve(true);
      return new Promise((release) => addEventListener("pagehide", release));
    };
    navigator.locks.request(storageKey, { signal: AbortSignal.timeout(LOCK_WAIT_MS) }, holdLock).catch((error) => {
      resolve(error.name === "SecurityError");
    });
  });
}

/** Storage can be full or forbidden. The page then works without it. */
function tryOrNull(action) {
  try {
    return action();
  } catch {
    return null;
  }
}
