// Keeps the files of unfinished uploads in IndexedDB, so that the author need not choose them again after a reload.
// If the browser refuses (storage is full, or in private mode), the storage functions resolve to undefined.

const STORE = "files";
const MAX_AGE_MS = 7 * 24 * 3600 * 1000;
const SAMPLE_BYTES = 64 << 10;

let database;

export const storeFile = (id, file) => withStore((store) => store.put({ file, keptAt: Date.now() }, id));

export const loadFile = async (id) => (await withStore((store) => store.get(id)))?.file;

export const deleteFile = (id) => withStore((store) => store.delete(id));

export const deleteAbandonedFiles = () =>
  withStore((store) => {
    const cursorRequest = store.openCursor();
    cursorRequest.onsuccess = () => {
      if (cursorRequest.result?.value.keptAt < Date.now() - MAX_AGE_MS) cursorRequest.result.delete();
      cursorRequest.result?.continue();
    };
    return cursorRequest;
  });

/**
 * Identifies a file by its size and a hash of its first and last bytes. That is enough for a zip, which ends with the
 * checksums of its entries. Resolves to null if the file cannot be read.
 */
export async function fingerprint(file) {
  try {
    const ends = await new Blob([file.slice(0, SAMPLE_BYTES), file.slice(-SAMPLE_BYTES)]).arrayBuffer();
    return `${file.size}:${new Uint8Array(ends).reduce((hash, byte) => Math.imul(hash ^ byte, 16777619), 1)}`;
  } catch {
    return null;
  }
}

async function withStore(action) {
  try {
    database ??= new Promise((resolve, reject) => {
      const open = indexedDB.open("modyard-editor");
      open.onupgradeneeded = () => open.result.createObjectStore(STORE);
      open.onsuccess = () => resolve(open.result);
      open.onerror = () => reject(open.error);
    });
    const transaction = (await database).transaction(STORE, "readwrite");
    const request = action(transaction.objectStore(STORE));
    return await new Promise((resolve) => {
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => resolve(undefined);
    });
  } catch {
    return undefined;
  }
}
