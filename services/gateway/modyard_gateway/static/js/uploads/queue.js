// The queue of the draft's uploads. It decides which are sent now, and lets the author pause, resume or cancel each.
// The states are: waiting → sending ⇄ retrying → checking → ready | refused.
// An upload that is paused, or missing (the browser no longer has its file), waits for the author.

import { deleteFile, fingerprint, storeFile } from "./file-store.js";
import { SIGNED_OUT, transfer } from "./transfer.js";
import { freeSlot } from "./tus.js";

/** A mod has at most one picture for each of these. */
export const SINGLE_PURPOSES = ["background", "icon"];

const MAX_CONCURRENT = 3;
const UNREADABLE = "This file cannot be read. If it is a folder, zip it first.";

export const isTransferring = ({ state }) => ["waiting", "sending", "retrying"].includes(state);
export const isActive = (upload) => isTransferring(upload) || upload.state === "checking";

/**
 * The draft has `mod`, `uploads` and `changed()`. The queue dispatches `added`, `progress`, `settled` and `removed`
 * with the upload as the detail, and `updating` with `{upload, changes}` before any change other than progress.
 */
export class UploadQueue extends EventTarget {
  #draft;
  #running = new Map();

  constructor(draft) {
    super();
    this.#draft = draft;
  }

  /** A file that is already in the list is not added again. If its upload was missing the file, that upload resumes. */
  async add(file, purpose) {
    const fileFingerprint = await fingerprint(file);
    const { uploads } = this.#draft;
    const duplicate = uploads.find(
      (each) =>
        !each.origin && each.purpose === purpose && each.name === file.name && each.fingerprint === fileFingerprint,
    );
    if (duplicate?.state === "missing") return this.provideFile(duplicate, file);
    if (duplicate && duplicate.state !== "refused") return;
    const replaced = SINGLE_PURPOSES.includes(purpose) ? uploads.find((each) => each.purpose === purpose) : duplicate;
    if (replaced) this.cancel(replaced);
    const upload = this.#register({
      purpose,
      file,
      name: file.name,
      size: file.size,
      fingerprint: fileFingerprint,
      slot: null,
      sent: 0,
    });
    if (fileFingerprint) storeFile(upload.id, file);
    this.#update(upload, fileFingerprint ? { state: "waiting" } : { state: "refused", reason: UNREADABLE });
  }

  /** Adds an upload that was sent over FTPS or from a team folder. It has an `origin`, and no file in this browser. */
  addExternal({ id, purpose, filename, size, offset, origin }) {
    this.#update(this.#register({ purpose, name: filename, size, slot: id, sent: offset, origin }), {
      state: "waiting",
    });
  }

  /** Makes an image the mod's icon. The portal has taken it out of the upload whose id is `iconOf`. */
  addIcon({ id, filename, size }, iconOf) {
    const replaced = this.#draft.uploads.find(({ purpose }) => purpose === "icon");
    if (replaced) this.cancel(replaced);
    this.#update(this.#register({ purpose: "icon", name: filename, size, slot: id, sent: size, iconOf }), {
      state: "waiting",
    });
  }

  async provideFile(upload, file) {
    if ((await fingerprint(file)) !== upload.fingerprint) {
      return this.#update(upload, {
        reason: "That is a different file, or it has changed. Choose the same file, or cancel this upload.",
      });
    }
    storeFile(upload.id, file);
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
    this.#dispatch("removed", upload);
    this.#startNext();
    this.#draft.changed();
    // An upload with an `origin` keeps its slot, and returns to the list of waiting files.
    return Promise.all([deleteFile(upload.id), upload.slot && !upload.origin && freeSlot(upload.slot)]);
  }

  cancelAll() {
    const { uploads } = this.#draft;
    this.#draft.uploads = []; // The list is emptied first, or cancelling one upload would start the next.
    return Promise.all(uploads.map((upload) => this.cancel(upload)));
  }

  /**
   * Asks the portal for the state of each upload. This is needed after a reload, and after a save finds a newer
   * revision.
   */
  recheck() {
    for (const upload of this.#draft.uploads) {
      if (!["paused", "refused"].includes(upload.state) && !this.#running.has(upload)) upload.state = "waiting";
    }
    this.#startNext();
    this.#draft.changed();
  }

  #register(fields) {
    const id = `upload-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
    const upload = { id, ...fields };
    this.#draft.uploads.push(upload);
    this.#dispatch("added", upload);
    return upload;
  }

  #dispatch(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }

  #stop(upload) {
    this.#running.get(upload)?.abort();
    this.#running.delete(upload);
  }

  #update(upload, changes) {
    if (Object.keys(changes).join() === "sent") return this.#dispatch("progress", Object.assign(upload, changes));
    this.#dispatch("updating", { upload, changes });
    Object.assign(upload, changes);
    if (upload.state === "saved") return void this.cancel(upload);
    if (changes.reason === SIGNED_OUT) {
      // Pause the queued uploads too, or each of them would ask for the password again.
      for (const other of this.#draft.uploads)
        if (other.state === "waiting" && !this.#running.has(other)) Object.assign(other, changes);
    }
    if (!isActive(upload)) {
      this.#running.delete(upload);
      this.#dispatch("settled", upload);
    }
    this.#startNext();
    this.#draft.changed();
  }

  #startNext() {
    for (const upload of this.#draft.uploads) {
      if (upload.state !== "waiting" || this.#running.has(upload)) continue;
      if ([...this.#running.keys()].filter(isTransferring).length >= MAX_CONCURRENT) return;
      const controller = new AbortController();
      this.#running.set(upload, controller);
      transfer(upload, this.#draft.mod.id, controller.signal, (changes) => this.#update(upload, changes));
    }
  }
}
