// The queue of uploads to a team folder. Each file is sent as in the editor, and a second request then stores it.
// The states are: waiting → sending ⇄ retrying → checking → filing (the second request) → filed | refused.
// An upload that is paused, or taken (another file has its title), waits for the user.

import { request } from "../api/client.js";
import { fingerprint } from "../uploads/file-store.js";
import { transfer } from "../uploads/transfer.js";
import { freeSlot } from "../uploads/tus.js";

const MAX_CONCURRENT = 3;
const UNREADABLE = "This file cannot be read. If it is a folder, choose the files in it, or zip it first.";
const CHANGED = "This file has changed since it was chosen. Choose it again.";

export const isUnfinished = ({ state }) => !["filed", "refused"].includes(state);

const isWritable = (file) =>
  request("GET", `/api/v1/files/${file}`).then(
    ({ json }) => json.may.includes("write"),
    () => false,
  );

export class FolderUploadQueue {
  uploads = [];
  #running = new Map();
  #onChange;

  /** `onChange` is called with each upload that changes. */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** `target` is the URL that stores the finished upload, and `fields` are sent to it too. */
  async add(file, target, fields = {}) {
    const id = `filing-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
    const upload = {
      id,
      purpose: "folder",
      file,
      name: file.name,
      size: file.size,
      slot: null,
      sent: 0,
      target,
      fields,
    };
    upload.fingerprint = await fingerprint(file);
    this.uploads.push(upload);
    this.#update(upload, upload.fingerprint ? { state: "waiting" } : { state: "refused", reason: UNREADABLE });
  }

  /** Retries an upload. Bytes that the portal already has are not sent again. */
  retry(upload, changes = {}) {
    this.#update(upload, { ...changes, state: "waiting", reason: null });
  }

  addAsVersion(upload) {
    this.retry(upload, { target: `/api/v1/files/${upload.existingFile}/versions`, fields: {} });
  }

  cancel(upload) {
    this.#running.get(upload)?.abort();
    if (upload.slot && upload.state !== "filed") freeSlot(upload.slot);
    this.uploads = this.uploads.filter((each) => each !== upload);
    this.#update(upload, { state: "cancelled" });
  }

  #update(upload, changes) {
    Object.assign(upload, changes);
    this.#onChange(upload);
    while (this.#running.size < MAX_CONCURRENT) {
      const next = this.uploads.find((each) => each.state === "waiting" && !this.#running.has(each));
      if (!next) return;
      this.#run(next);
    }
  }

  async #run(upload) {
    const controller = new AbortController();
    this.#running.set(upload, controller);
    let outcome;
    await transfer(upload, "", controller.signal, (changes) => {
      if (["ready", "refused", "paused", "missing"].includes(changes.state)) outcome = changes;
      else this.#update(upload, changes);
    });
    if (outcome?.state === "missing") outcome = { state: "refused", reason: CHANGED };
    if (outcome?.state === "ready") {
      this.#update(upload, { state: "filing", reason: null });
      outcome = await this.#store(upload);
    }
    this.#running.delete(upload);
    this.#update(upload, outcome ?? {});
  }

  async #store(upload) {
    try {
      await request("POST", upload.target, { json: { upload: upload.slot, ...upload.fields } });
      return { state: "filed" };
    } catch (error) {
      // An earlier try succeeded, but its response was lost.
      if (error.code === "upload_filed") return { state: "filed" };
      const [{ field, existing, detail = error.message } = {}] = error.errors;
      if (error.code !== "name_taken" && field !== "title") return { state: "paused", reason: detail };
      if (upload.fields.title !== undefined) return { state: "taken", reason: detail };
      return { state: "taken", existingFile: existing && (await isWritable(existing)) ? existing : null, reason: null };
    }
  }
}
