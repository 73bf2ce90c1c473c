// Uploads on their way into a folder or a file: the editor's transfer, and then the request that files them.
// waiting → sending ⇄ retrying → checking → filing → filed | refused. Paused and taken (its title) wait for the member.

import { request } from "../editor/api.js";
import { fingerprint } from "../editor/file-store.js";
import { transfer } from "../editor/transfer.js";
import { freeSlot } from "../editor/tus.js";

const AT_ONCE = 3;
const UNREADABLE = "This cannot be read. If it is a folder, choose the files in it, or pack it as a zip.";
const CHANGED = "This file has changed since it was chosen. Choose it again.";

export const isUnfinished = ({ state }) => !["filed", "refused"].includes(state);

const isWritable = (file) => request("GET", `/api/v1/files/${file}`).then(({ json }) => json.may.includes("write"), () => false);

export class Filing {
  uploads = [];
  #running = new Map();
  #tell;

  /** `tell` gets each upload that changes. */
  constructor(tell) {
    this.#tell = tell;
  }

  /** `target` is the address that files it, and `fields` are sent there too. */
  async add(file, target, fields = {}) {
    const id = `filing-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
    const upload = { id, purpose: "folder", file, name: file.name, size: file.size, slot: null, sent: 0, target, fields };
    upload.fingerprint = await fingerprint(file);
    this.uploads.push(upload);
    this.#update(upload, upload.fingerprint ? { state: "waiting" } : { state: "refused", reason: UNREADABLE });
  }

  /** What the portal has received is not sent again. */
  retry(upload, changes = {}) {
    this.#update(upload, { ...changes, state: "waiting", reason: null });
  }

  addAsVersion(upload) {
    this.retry(upload, { target: `/api/v1/files/${upload.namesake}/versions`, fields: {} });
  }

  cancel(upload) {
    this.#running.get(upload)?.abort();
    if (upload.slot && upload.state !== "filed") freeSlot(upload.slot);
    this.uploads = this.uploads.filter((each) => each !== upload);
    this.#update(upload, { state: "cancelled" });
  }

  #update(upload, news) {
    Object.assign(upload, news);
    this.#tell(upload);
    while (this.#running.size < AT_ONCE) {
      const next = this.uploads.find((each) => each.state === "waiting" && !this.#running.has(each));
      if (!next) return;
      this.#run(next);
    }
  }

  async #run(upload) {
    const control = new AbortController();
    this.#running.set(upload, control);
    let end;
    await transfer(upload, "", control.signal, (news) => {
      if (["ready", "refused", "paused", "missing"].includes(news.state)) end = news;
      else this.#update(upload, news);
    });
    if (end?.state === "missing") end = { state: "refused", reason: CHANGED };
    if (end?.state === "ready") {
      this.#update(upload, { state: "filing", reason: null });
      end = await this.#file(upload);
    }
    this.#running.delete(upload);
    this.#update(upload, end ?? {});
  }

  async #file(upload) {
    try {
      await request("POST", upload.target, { json: { upload: upload.slot, ...upload.fields } });
      return { state: "filed" };
    } catch (error) {
      if (error.code === "upload_filed") return { state: "filed" }; // by a try whose answer never came
      const [{ field, existing, detail = error.message } = {}] = error.errors;
      if (error.code !== "name_taken" && field !== "title") return { state: "paused", reason: detail };
      if (upload.fields.title !== undefined) return { state: "taken", reason: detail };
      return { state: "taken", namesake: existing && (await isWritable(existing)) ? existing : null, reason: null };
    }
  }
}
