// The saved mod, and what the author has changed in it. Nothing here knows the page or the network.

import { FIELDS, LISTS, UNVERSIONED, keyOf, partsOf, same, storedFiles, valuesOf } from "./fields.js";

export class Draft extends EventTarget {
  /** key → {value, was}. `was` is the saved value that the author started from. */
  edits = new Map();
  uploads = [];
  /** key → why the portal refused it. */
  errors = new Map();
  /** key → its value before somebody else's save, for fields that the author has not touched. */
  overtaken = new Map();
  #values;
  #stored;
  #strandedNotes = new Map();

  constructor(mod) {
    super();
    this.#load(mod);
  }

  saved(key) {
    const { scope, name } = partsOf(key);
    if (scope === "order") return this.#unordered(name).map((file) => file.id);
    return this.#packed(key) ?? this.#values.get(key) ?? FIELDS[scope]?.[name]?.empty ?? false;
  }

  get(key) {
    return this.edits.has(key) ? this.edits.get(key).value : this.saved(key);
  }

  set(key, value) {
    const { scope, name, owner } = partsOf(key);
    const formerVersion = scope === "file" && name === "version" ? this.versionOf(owner) : null;
    if (same(value, this.saved(key))) this.edits.delete(key);
    else this.edits.set(key, { value, was: this.edits.get(key)?.was ?? this.saved(key) });
    if (formerVersion !== null) this.#carryNotes(owner, formerVersion);
    this.errors.delete(key);
    this.overtaken.delete(key);
    this.changed();
  }

  undo(key) {
    this.set(key, this.saved(key));
  }

  /** Whether somebody else has saved another value since the author began to change this one. */
  clashes(key) {
    if (!this.edits.has(key) || this.#packed(key) !== undefined) return false;
    return partsOf(key).scope in FIELDS && !same(this.edits.get(key).was, this.saved(key));
  }

  /** Saved files and uploads, in the author's order. Those marked for removal are among them. */
  files(purpose) {
    const places = new Map(this.get(keyOf("order", purpose)).map((id, place) => [id, place]));
    const place = (file) => places.get(file.id) ?? places.size;
    return this.#unordered(purpose).sort((one, other) => place(one) - place(other));
  }

  reordered(purpose) {
    return !same(this.files(purpose).map((file) => file.id), this.saved(keyOf("order", purpose)));
  }

  move(purpose, id, place) {
    const others = this.files(purpose).map((file) => file.id).filter((each) => each !== id);
    this.set(keyOf("order", purpose), others.toSpliced(place, 0, id));
  }

  removed(id) {
    return this.get(keyOf("removed", "file", id));
  }

  /** As the portal will spell it. */
  versionOf(id) {
    const typed = this.get(keyOf("file", "version", id)).normalize("NFC").trim();
    return typed || this.uploads.find((upload) => upload.id === id)?.meta?.version || UNVERSIONED;
  }

  /** The releases that the mod will have once saved, newest first. */
  versions() {
    const zips = this.#unordered("resource").filter((file) => !this.removed(file.id) && file.state !== "refused");
    const filled = new Set(zips.map((file) => this.versionOf(file.id)));
    const known = this.mod.releases.map((release) => release.version);
    const fresh = [...filled].filter((version) => !known.includes(version)).reverse();
    return [...fresh, ...known.filter((version) => filled.has(version))];
  }

  /** Puts the author's changes on top of a newer save. Returns what they had typed for files that it has removed. */
  rebase(mod) {
    const before = this.#values;
    this.#load(mod);
    for (const [key, value] of before) {
      if (!this.edits.has(key) && this.#values.has(key) && !same(value, this.#values.get(key))) this.overtaken.set(key, value);
    }
    return this.prune();
  }

  /** Drops edits that are already saved, or whose file is gone. Returns the texts of the latter. */
  prune() {
    const present = new Set([...this.#stored, ...this.uploads].map((file) => file.id));
    const homeless = [];
    for (const [key, { value }] of this.edits) {
      const { scope, owner } = partsOf(key);
      const gone = ["file", "removed"].includes(scope) && !present.has(owner);
      if (gone && scope === "file" && value) homeless.push(value);
      if (gone || same(value, this.saved(key))) this.edits.delete(key);
    }
    this.changed();
    return homeless;
  }

  changed() {
    this.dispatchEvent(new Event("change"));
  }

  #load(mod) {
    this.mod = mod;
    this.#values = valuesOf(mod);
    this.#stored = storedFiles(mod);
  }

  /** A list as the new zips' meta.yml have it, which is what the portal takes when the diff gives none. */
  #packed(key) {
    const { scope, name, owner } = partsOf(key);
    if (scope !== "release" || !LISTS.includes(name)) return undefined;
    if (this.mod.releases.some(({ version, frozen }) => frozen && version === owner)) return undefined;
    const lists = this.uploads.filter(({ id, meta }) => meta?.[name] && this.versionOf(id) === owner).map(({ meta }) => meta[name]);
    return lists.length ? [...new Set(lists.flat())].join("\n") : undefined;
  }

  #unordered(purpose) {
    return [...this.#stored, ...this.uploads].filter((file) => file.purpose === purpose);
  }

  /** Correcting a version keeps its changelog, also when the typing passes through the name of another release. */
  #carryNotes(id, formerVersion) {
    const from = this.#strandedNotes.get(id) ?? formerVersion;
    const to = this.versionOf(id);
    const keys = (version) => Object.keys(FIELDS.release).map((name) => keyOf("release", name, version));
    this.#strandedNotes.delete(id);
    if (this.versions().includes(from)) return;
    if (keys(to).some((key) => this.#values.has(key) || this.edits.has(key))) {
      this.#strandedNotes.set(id, from);
      return;
    }
    for (const [index, key] of keys(from).entries()) {
      const [target, value] = [keys(to)[index], this.get(key)];
      const fromZip = !this.edits.has(key) && this.#packed(target) !== undefined;
      if (!fromZip && !same(value, this.saved(target))) this.edits.set(target, { value, was: this.saved(target) });
      this.edits.delete(key);
    }
  }
}
