// The draft's uploads: which of them are sent now, and what the author can do to each.
// waiting → sending ⇄ retrying → checking → ready | refused. Paused and missing (its file) wait for the author.

import { keyOf } from "./fields.js";
import { fingerprint, forgetFile, keepFile } from "./file-store.js";
import { versionCorrectedBy } from "./review.js";
import { SIGNED_OUT, transfer } from "./transfer.js";
import { freeSlot } from "./tus.js";

const AT_ONCE = 3;
const UNREADABLE = "This cannot be read. If it is a folder, pack it as a zip first.";

export const isMoving = ({ state }) => ["waiting", "sending", "retrying"].includes(state);
export const isUnderWay = (upload) => isMoving(upload) || upload.state === "checking";

/** Dispatches `progress` and `settled`, with the upload as the detail. */
export class Queue extends EventTarget {
  #draft;
  #running = new Map();

  constructor(draft) {
    super();
    this.#draft = draft;
  }

  /** A file that is in the list already is not added again; if its upload lacks it, that goes on. */
  async add(file, purpose) {
    const print = await fingerprint(file);
    const { uploads } = this.#draft;
    const twin = uploads.find((each) => !each.origin && each.purpose === purpose && each.name === file.name && each.fingerprint === print);
    if (twin?.state === "missing") return this.supply(twin, file);
    if (twin && twin.state !== "refused") return;
    const replaced = purpose === "background" ? uploads.find((each) => each.purpose === purpose) : twin;
    if (replaced) this.cancel(replaced);
    const upload = this.#enlist({ purpose, file, name: file.name, size: file.size, fingerprint: print, slot: null, sent: 0 });
    if (print) keepFile(upload.id, file);
    this.#update(upload, print ? { state: "waiting" } : { state: "refused", reason: UNREADABLE });
  }

  /** A slot that was filled from elsewhere. Such an upload has an `origin`, and no file in this browser. */
  adopt({ id, purpose, filename, size, offset, origin }) {
    this.#update(this.#enlist({ purpose, name: filename, size, slot: id, sent: offset, origin }), { state: "waiting" });
  }

  async supply(upload, file) {
    if ((await fingerprint(file)) !== upload.fingerprint) {
      return this.#update(upload, { reason: "That is another file, or it has changed. Choose the same one, or cancel this upload." });
    }
    keepFile(upload.id, file);
    this.#update(upload, { file, state: "waiting", reason: null });
  }

  pause(upload) {
    this.#stop(upload);
    this.#update(upload, { state: "paused", reason: null });
  }

  resume(upload) {
    this.#update(upload, { state: "waiting", reason: null });
  }

  cancel(upload) {
    this.#stop(upload);
    this.#draft.uploads = this.#draft.uploads.filter((each) => each !== upload);
    this.#draft.prune();
    this.#startNext();
    // One from elsewhere goes back among the waiting files.
    return Promise.all([forgetFile(upload.id), upload.slot && !upload.origin && freeSlot(upload.slot)]);
  }

  cancelAll() {
    const { uploads } = this.#draft;
    this.#draft.uploads = []; // or each cancelled one would start the next
    return Promise.all(uploads.map((upload) => this.cancel(upload)));
  }

  /** Asks the portal where each upload stands: after a reload, or a save that met a newer mod. */
  recheck() {
    for (const upload of this.#draft.uploads) {
      if (!["paused", "refused"].includes(upload.state) && !this.#running.has(upload)) upload.state = "waiting";
    }
    this.#startNext();
    this.#draft.changed();
  }

  #enlist(facts) {
    const id = `upload-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
    const upload = { id, ...facts };
    this.#draft.uploads.push(upload);
    if (upload.purpose === "resource") this.#draft.set(keyOf("file", "version", id), versionCorrectedBy(upload.name, this.#draft.mod));
    return upload;
  }

  #stop(upload) {
    this.#running.get(upload)?.abort();
    this.#running.delete(upload);
  }

  #update(upload, news) {
    // First, so that what the author has typed for the release meanwhile moves to its new name.
    const version = keyOf("file", "version", upload.id);
    if (news.meta?.version && !this.#draft.get(version)) this.#draft.set(version, news.meta.version);
    Object.assign(upload, news);
    if (Object.keys(news).join() === "sent") return void this.dispatchEvent(new CustomEvent("progress", { detail: upload }));
    if (upload.state === "saved") return void this.cancel(upload);
    this.#draft.errors.delete(keyOf("upload", "file", upload.id));
    if (news.reason === SIGNED_OUT) {
      // Or each of the rest would ask for the password in its turn.
      for (const other of this.#draft.uploads) if (other.state === "waiting" && !this.#running.has(other)) Object.assign(other, news);
    }
    if (!isUnderWay(upload)) {
      this.#running.delete(upload);
      this.dispatchEvent(new CustomEvent("settled", { detail: upload }));
    }
    this.#startNext();
    this.#draft.changed();
  }

  #startNext() {
    for (const upload of this.#draft.uploads) {
      if (upload.state !== "waiting" || this.#running.has(upload)) continue;
      if ([...this.#running.keys()].filter(isMoving).length >= AT_ONCE) return;
      const control = new AbortController();
      this.#running.set(upload, control);
      transfer(upload, this.#draft.mod.id, control.signal, (news) => this.#update(upload, news));
    }
  }
}
