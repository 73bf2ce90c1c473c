// The release that the author is preparing. This module touches neither the page nor the network.

export const LABELS = ["game_versions", "loaders"];
export const LISTS = ["dependencies", "optional", "conflicts", "provides"];

/** Each field's value is text, as its control has it. A list has one entry on each line. */
export class ReleaseDraft extends EventTarget {
  /** Maps a field to what the author has entered. The other fields follow the files and the last release. */
  typed = new Map();
  uploads = [];
  /** Maps a field, or an upload's id, to the reason why it was refused. */
  errors = new Map();
  /** The portal's latest answer about the files: `{release, suggestions}`. */
  preview = null;
  /** `{version, knownFiles, sizes}` of a request to publish that may have succeeded without our hearing of it. */
  attempt = null;

  /** `listed` has the game's own `game_versions` and `loaders`. `sells` is whether the portal has a store. */
  constructor(mod, listed, sells) {
    super();
    Object.assign(this, { mod, listed, sells });
  }

  get downloads() {
    return this.uploads.filter(({ purpose }) => purpose === "resource");
  }

  get readyDownloads() {
    return this.downloads.filter(({ state }) => state === "ready");
  }

  /** The pasted pictures that the changelog still shows. */
  get pictures() {
    const shown = this.get("changelog").split(/[^\w.-]+/);
    const isShown = ({ name }) => shown.includes(name.replace(/\.\w+$/, ".png"));
    return this.uploads.filter((upload) => upload.purpose === "image" && isShown(upload));
  }

  /** The version, normalized as the portal will normalize it. */
  get version() {
    return this.get("version").normalize("NFC").trim();
  }

  /** The saved release that has this version, if there is one. */
  get existing() {
    const { version } = this;
    return this.mod.releases.find((release) => [release.version, ...release.earlier_versions].includes(version));
  }

  /** Players may have a public release, so this form leaves it alone. It can add to a `dev` or a rejected one. */
  get isVersionTaken() {
    return Boolean(this.existing?.frozen);
  }

  /** The release that the new one starts from. */
  get base() {
    return (!this.isVersionTaken && this.existing) || this.mod.releases[0];
  }

  get(name) {
    return this.resolve(name).value;
  }

  set(name, value) {
    this.typed.set(name, value);
    this.errors.delete(name);
    this.changed();
  }

  /** Returns `{value, source}`. The source is `typed`, `manifest`, `name`, `base`, `guess`, or undefined. */
  resolve(name) {
    if (this.typed.has(name)) return { value: this.typed.get(name), source: "typed" };
    if (name === "version") return this.#findVersion();
    const { base } = this;
    const isJoining = base && base === this.existing && !this.isVersionTaken;
    if (name === "channel") return { value: this.preview?.release.channel ?? "stable", source: "guess" };
    if (this.preview && this.#isInManifest(name))
      return { value: this.preview.release[name].join("\n"), source: "manifest" };
    if (!base?.[name] || (name === "changelog" && !isJoining)) return { value: "" };
    // The last release can have a label that the game's list lacks, which a new one can get only from a manifest.
    const isAllowed = (entry) => isJoining || !LABELS.includes(name) || this.listed[name].includes(entry);
    const value = Array.isArray(base[name]) ? base[name].filter(isAllowed).join("\n") : String(base[name]);
    return value ? { value, source: "base" } : { value };
  }

  /** Returns what the browser's storage keeps, or null if there is nothing to keep. */
  serialize() {
    const uploads = this.uploads.map(({ file, ...rest }) => rest);
    const isEmpty = !uploads.length && ![...this.typed.values()].some(Boolean);
    return isEmpty ? null : { typed: [...this.typed], uploads, attempt: this.attempt };
  }

  restore({ typed, uploads, attempt }) {
    Object.assign(this, { typed: new Map(typed), uploads, attempt });
  }

  changed() {
    this.dispatchEvent(new Event("change"));
  }

  #findVersion() {
    const files = this.readyDownloads;
    const own = files.map(({ meta }) => meta?.version).find(Boolean);
    if (own) return { value: own, source: "manifest" };
    const suggested = files.map(({ slot }) => this.preview?.suggestions.get(slot)).find(Boolean);
    return suggested ? { value: suggested, source: "name" } : { value: "" };
  }

  #isInManifest(name) {
    return this.readyDownloads.some(({ meta, manifest }) => {
      if (name === "game_versions") return manifest?.game_version_ranges.length;
      return name === "loaders" ? manifest?.loaders.length : LISTS.includes(name) && meta?.[name];
    });
  }
}
