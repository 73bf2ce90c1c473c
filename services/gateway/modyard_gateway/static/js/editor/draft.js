// The saved mod and the author's unsaved changes to it. This module touches neither the page nor the network.

import {
  FIELDS,
  UNVERSIONED,
  getPreviewValues,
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
  /** Maps a key to the value that the portal will fill in from the new files, unless the diff gives one. */
  filled = new Map();
  /** Maps the key of a dependency list to the entries in it that the portal does not know. */
  unknownDependencies = new Map();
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

  /** Returns the value that a field will have after the save if the author leaves it alone. */
  saved(key) {
    return this.filled.get(key) ?? this.#stored(key);
  }

  /** Takes the portal's preview of the save, or null if there is nothing to fill in. */
  fill(preview) {
    const values = preview ? [...getPreviewValues(preview)] : [];
    this.filled = new Map(values.filter(([key, value]) => !isEqual(value, this.#stored(key))));
    this.changed();
  }

  isFilled(key) {
    return this.filled.has(key) && !this.edits.has(key);
  }

  get(key) {
    return this.edits.has(key) ? this.edits.get(key).value : this.saved(key);
  }

  set(key, value) {
    const { scope, name, owner } = parseKey(key);
    const formerVersion = scope === "file" && name === "version" ? this.getVersion(owner) : null;
    if (isEqual(value, this.saved(key))) this.edits.delete(key);
    else this.edits.set(key, { value, was: this.edits.get(key)?.was ?? this.#stored(key) });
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
    if (!this.edits.has(key)) return false;
    return parseKey(key).scope in FIELDS && !isEqual(this.edits.get(key).was, this.#stored(key));
  }

  /** Returns the saved files and the uploads in the author's order, including files that are marked for removal. */
  files(purpose) {
    if (!this.edits.has(makeKey("order", purpose))) return this.#unsortedFiles(purpose);
    const positions = new Map(this.get(makeKey("order", purpose)).map((id, position) => [id, position]));
    const position = (file) => positions.get(file.id) ?? positions.size;
    return this.#unsortedFiles(purpose).sort((one, other) => position(one) - position(other));
  }

  /** Returns the files that the mod will have once it is saved. */
  keptFiles(purpose) {
    return this.files(purpose).filter((file) => !this.isRemoved(file.id) && file.state !== "refused");
  }

  allFiles() {
    return [...this.#savedFiles, ...this.uploads];
  }

  isReordered(purpose) {
    if (!this.edits.has(makeKey("order", purpose))) return false;
    return !isEqual(
      this.files(purpose).map((file) => file.id),
      this.saved(makeKey("order", purpose)),
    );
  }

  /** Moves a file to the place of another one. */
  move(purpose, id, otherId) {
    const ids = this.files(purpose).map((file) => file.id);
    const moved = ids.filter((each) => each !== id).toSpliced(ids.indexOf(otherId), 0, id);
    this.set(makeKey("order", purpose), moved);
  }

  isRemoved(id) {
    return this.edits.has(makeKey("removed", "file", id));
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
    const versionsWithFiles = new Set(this.keptFiles("resource").map((file) => this.getVersion(file.id)));
    const savedVersions = new Set(this.mod.releases.map((release) => release.version));
    const newVersions = [...versionsWithFiles].filter((version) => !savedVersions.has(version)).reverse();
    return [...newVersions, ...[...savedVersions].filter((version) => versionsWithFiles.has(version))];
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
    const fileIds = new Set(this.allFiles().map((file) => file.id));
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

  /** Returns what the browser's storage keeps, or null if there is nothing to keep. */
  serialize() {
    if (!this.edits.size && !this.uploads.length) return null;
    return { edits: [...this.edits], filled: [...this.filled], uploads: this.uploads.map(({ file, ...rest }) => rest) };
  }

  restore({ edits, filled, uploads }) {
    Object.assign(this, { edits: new Map([...edits, ...this.edits]), filled: new Map(filled), uploads });
  }

  changed() {
    this.dispatchEvent(new Event("change"));
  }

  #load(mod) {
    this.mod = mod;
    this.#values = getSavedValues(mod);
    this.#savedFiles = listSavedFiles(mod);
  }

  #stored(key) {
    const { scope, name } = parseKey(key);
    if (scope === "order") return this.#unsortedFiles(name).map((file) => file.id);
    return this.#values.get(key) ?? FIELDS[scope]?.[name]?.empty ?? false;
  }

  #unsortedFiles(purpose) {
    return this.allFiles().filter((file) => file.purpose === purpose);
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
      // The next preview replaces this. Until then, an edit must keep differing from the value that it overrides.
      if (this.filled.has(key)) this.filled.set(target, this.filled.get(key));
      const isGuessed = parseKey(key).name === "channel"; // The portal guesses it again from the new version.
      if (this.edits.has(key) || (!isGuessed && !isEqual(value, this.saved(target))))
        this.edits.set(target, { value, was: this.#stored(target) });
      this.edits.delete(key);
    }
  }
}
