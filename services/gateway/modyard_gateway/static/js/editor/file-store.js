// Files that are still on their way, kept in IndexedDB so that a reload need not ask for them again.
// Where the browser refuses (no room, private mode), each of these resolves to undefined.

const STORE = "files";
const KEPT_MS = 7 * 24 * 3600 * 1000;
const SAMPLE = 64 << 10;

let opening;

export const keepFile = (id, file) => using((store) => store.put({ file, keptAt: Date.now() }, id));

export const keptFile = async (id) => (await using((store) => store.get(id)))?.file;

export const forgetFile = (id) => using((store) => store.delete(id));

export const forgetAbandonedFiles = () =>
  using((store) => {
    const walk = store.openCursor();
    walk.onsuccess = () => {
      if (walk.result?.value.keptAt < Date.now() - KEPT_MS) walk.result.delete();
      walk.result?.continue();
    };
    return walk;
  });

/** Tells a file from its namesakes by its size and both its ends; a zip ends with its entries' checksums. Null if unreadable. */
export async function fingerprint(file) {
  try {
    const ends = await new Blob([file.slice(0, SAMPLE), file.slice(-SAMPLE)]).arrayBuffer();
    return `${file.size}:${new Uint8Array(ends).reduce((hash, byte) => Math.imul(hash ^ byte, 16777619), 1)}`;
  } catch {
    return null;
  }
}

async function using(act) {
  try {
    opening ??= new Promise((resolve, reject) => {
      const open = indexedDB.open("modyard-editor");
      open.onupgradeneeded = () => open.result.createObjectStore(STORE);
      open.onsuccess = () => resolve(open.result);
      open.onerror = () => reject(open.error);
    });
    const transaction = (await opening).transaction(STORE, "readwrite");
    const asked = act(transaction.objectStore(STORE));
    return await new Promise((resolve) => {
      transaction.oncomplete = () => resolve(asked.result);
      transaction.onabort = () => resolve(undefined);
    });
  } catch {
    return undefined;
  }
}
