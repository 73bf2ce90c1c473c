// The saved mod and the author's unsaved changes to it. This module touches neither the page nor the network.

import {
  DEPENDENCY_LISTS,
  FIELDS,
  UNVERSIONED,
  getSavedValues,
  isEqual,
  listSavedFiles,
  makeKey,
  parseKey,
} from "./fields.js";

export class Draft extends EventTarget {
  /** Maps a key to `{value, was}`, where `was` is the saved value that the author started from. */
  edits = new Map();
  uploads = [];
  /** Maps a key to the reason why the portal refused its value. */
  errors = new Map();
  /** Maps a key to its value before someone else's save. It covers only fields that the author has not edited. */
  changedByOthers = new Map();
  #values;
  #savedFiles;
  #pendingReleaseMoves = new Map();

  constructor(mod) {
    super();
    this.#load(mod);
  }

  saved(key) {
    const { scope, name } = parseKey(key);
    if (scope === "order") return this.#unsortedFiles(name).map((file) => file.id);
    return this.#listFromZips(key) ?? this.#values.get(key) ?? FIELDS[scope]?.[name]?.empty ?? false;
  }

  get(key) {
    return this.edits.has(key) ? this.edits.get(key).value : this.saved(key);
  }

  set(key, value) {
    const { scope, name, owner } = parseKey(key);
    const formerVersion = scope === "file" && name === "version" ? this.getVersion(owner) : null;
    if (isEqual(value, this.saved(key))) this.edits.delete(key);
    else this.edits.set(key, { value, was: this.edits.get(key)?.was ?? this.saved(key) });
    if (formerVersion !== null) this.#moveReleaseFields(owner, formerVersion);
    this.errors.delete(key);
    this.changedByOthers.delete(key);
    this.changed();
  }

  undo(key) {
    this.set(key, this.saved(key));
  }

  /** Whether someone else has saved a different value since the author began to edit this field. */
  hasConflict(key) {
    if (!this.edits.has(key) || this.#listFromZips(key) !== undefined) return false;
    return parseKey(key).scope in FIELDS && !isEqual(this.edits.get(key).was, this.saved(key));
  }

  /** Returns the saved files and the uploads in the author's order, including files that are marked for removal. */
  files(purpose) {
    const positions = new Map(this.get(makeKey("order", purpose)).map((id, position) => [id, position]));
    const position = (file) => positions.get(file.id) ?? positions.size;
    return this.#unsortedFiles(purpose).sort((one, other) => position(one) - position(other));
  }

  isReordered(purpose) {
    return !isEqual(
      this.files(purpose).map((file) => file.id),
      this.saved(makeKey("order", purpose)),
    );
  }

  move(purpose, id, position) {
    const others = this.files(purpose)
      .map((file) => file.id)
      .filter((each) => each !== id);
    this.set(makeKey("order", purpose), others.toSpliced(position, 0, id));
  }

  isRemoved(id) {
    return this.get(makeKey("removed", "file", id));
  }

  /** Returns a file's version, normalized in the same way as the portal will normalize it. */
  getVersion(id) {
    const typed = this.get(makeKey("file", "version", id))
      .normalize("NFC")
      .trim();
    return typed || this.uploads.find((upload) => upload.id === id)?.meta?.version || UNVERSIONED;
  }

  /** Returns the versions of the releases that the mod will have once it is saved, newest first. */
  versions() {
    const zips = this.#unsortedFiles("resource").filter((file) => !this.isRemoved(file.id) && file.state !== "refused");
    const versionsWithFiles = new Set(zips.map((file) => this.getVersion(file.id)));
    const savedVersions = this.mod.releases.map((release) => release.version);
    const newVersions = [...versionsWithFiles].filter((version) => !savedVersions.includes(version)).reverse();
    return [...newVersions, ...savedVersions.filter((version) => versionsWithFiles.has(version))];
  }

  /**
   * Applies the author's changes on top of a newer revision. Returns the text they had typed for files that it removed.
   */
  rebase(mod) {
    const before = this.#values;
    this.#load(mod);
    for (const [key, value] of before) {
      if (!this.edits.has(key) && this.#values.has(key) && !isEqual(value, this.#values.get(key)))
        this.changedByOthers.set(key, value);
    }
    return this.prune();
  }

  /** Drops the edits that are already saved or whose file is gone. Returns the text of those whose file is gone. */
  prune() {
    const fileIds = new Set([...this.#savedFiles, ...this.uploads].map((file) => file.id));
    const orphanedTexts = [];
    for (const [key, { value }] of this.edits) {
      const { scope, owner } = parseKey(key);
      const gone = ["file", "removed"].includes(scope) && !fileIds.has(owner);
      if (gone && scope === "file" && value) orphanedTexts.push(value);
      if (gone || isEqual(value, this.saved(key))) this.edits.delete(key);
    }
    this.changed();
    return orphanedTexts;
  }

  changed() {
    this.dispatchEvent(new Event("change"));
  }

  #load(mod) {
    this.mod = mod;
    this.#values = getSavedValues(mod);
    this.#savedFiles = listSavedFiles(mod);
  }

  /**
   * Returns a dependency list from the meta.yml of the new zips. The portal uses that list when the diff gives none.
   */
  #listFromZips(key) {
    const { scope, name, owner } = parseKey(key);
    if (scope !== "release" || !DEPENDENCY_LISTS.includes(name)) return undefined;
    if (this.mod.releases.some(({ version, frozen }) => frozen && version === owner)) return undefined;
    const lists = this.uploads
      .filter(({ id, meta }) => meta?.[name] && this.getVersion(id) === owner)
      .map(({ meta }) => meta[name]);
    return lists.length ? [...new Set(lists.flat())].join("\n") : undefined;
  }

  #unsortedFiles(purpose) {
    return [...this.#savedFiles, ...this.uploads].filter((file) => file.purpose === purpose);
  }

  /**
   * Moves a release's fields along when its version is corrected, even if the typing passes through another release's
   * name.
   */
  #moveReleaseFields(id, formerVersion) {
    const from = this.#pendingReleaseMoves.get(id) ?? formerVersion;
    const to = this.getVersion(id);
    const keys = (version) => Object.keys(FIELDS.release).map((name) => makeKey("release", name, version));
    this.#pendingReleaseMoves.delete(id);
    if (this.versions().includes(from)) return;
    if (keys(to).some((key) => this.#values.has(key) || this.edits.has(key))) {
      this.#pendingReleaseMoves.set(id, from);
      return;
    }
    for (const [index, key] of keys(from).entries()) {
      const [target, value] = [keys(to)[index], this.get(key)];
      const fromZip = !this.edits.has(key) && this.#listFromZips(target) !== undefined;
      if (!fromZip && !isEqual(value, this.saved(target))) this.edits.set(target, { value, was: this.saved(target) });
      this.edits.delete(key);
    }
  }
}
