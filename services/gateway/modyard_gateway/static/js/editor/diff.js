// Builds the smallest diff that describes a draft, and maps the paths in the portal's errors back to fields.

import { DEPENDENCY_LISTS, FIELDS, makeKey, parseKey } from "./fields.js";

/**
 * Returns `{diff, keys, changed, count}`. `keys` maps each path in the diff to the draft's key, `changed` has a key for
 * each change, and `count` is their number.
 * The files whose ids are in `omittedFromOrder` are left out of `files.order`.
 */
export function buildDiff(draft, omittedFromOrder = new Set()) {
  const keys = new Map();
  const changed = [];
  // This runs for every key that is pressed, so it skips the many files and releases that have no edits.
  const editedOwners = new Set([...draft.edits.keys()].map((key) => parseKey(key).owner));
  const collectChanges = (scope, owner, path) => {
    const changes = {};
    for (const [name, { send = (value) => value }] of Object.entries(FIELDS[scope])) {
      const key = makeKey(scope, name, owner);
      if (draft.edits.has(key)) changes[name] = send(draft.get(key));
      if (draft.edits.has(key) || scope === "file") keys.set(path + name, key);
    }
    return changes;
  };
  const noteChanges = (scope, owner, changes) =>
    changed.push(...Object.keys(changes).map((name) => makeKey(scope, name, owner)));

  const diff = collectChanges("mod", "", "");
  const versions = draft.versions();
  if (diff.default_version && !versions.includes(diff.default_version)) delete diff.default_version;
  if (!draft.mod.title && !diff.title?.trim()) delete diff.title; // The first manifest gives the title.
  noteChanges("mod", "", diff);

  const files = { add: [], update: [], remove: [], order: [] };
  for (const { id, purpose, slot } of draft.uploads) {
    const path = purpose === "icon" ? "icon" : `files.add.${files.add.length}`;
    keys.set(path, makeKey("upload", "file", id));
    changed.push(keys.get(path));
    if (purpose === "icon") diff.icon = slot;
    else files.add.push({ upload: slot, ...collectChanges("file", id, `${path}.`) });
  }
  for (const { id, purpose } of draft.allFiles().filter(({ id, state }) => !state && editedOwners.has(id))) {
    if (draft.isRemoved(id)) {
      changed.push(makeKey("removed", "file", id));
      if (purpose === "icon") diff.icon ??= "";
      else files.remove.push(id);
      continue;
    }
    const changes = collectChanges("file", id, `files.update.${files.update.length}.`);
    if (countKeys(changes)) files.update.push({ id, ...changes });
    noteChanges("file", id, changes);
  }
  for (const purpose of ["resource", "image"].filter((each) => draft.isReordered(each))) {
    const kept = draft.files(purpose).filter((file) => !draft.isRemoved(file.id));
    files.order.push(...kept.map((file) => file.slot ?? file.id).filter((id) => !omittedFromOrder.has(id)));
    changed.push(makeKey("order", purpose));
  }

  const collectRelease = (version) => {
    const { correction, ...changes } = collectChanges("release", version, `releases.${version}.`);
    noteChanges("release", version, changes);
    return correction && DEPENDENCY_LISTS.some((name) => name in changes) ? { ...changes, correction } : changes;
  };
  const editedVersions = versions.filter((version) => editedOwners.has(version));
  const releases = withoutEmpty(editedVersions.map((version) => [version, collectRelease(version)]));
  changed.push(...[...draft.filled.keys()].filter((key) => draft.isFilled(key)));
  return {
    diff: {
      ...diff,
      ...withoutEmpty([
        ["files", withoutEmpty(Object.entries(files))],
        ["releases", releases],
      ]),
    },
    keys,
    changed,
    count: changed.length,
  };
}

/** Returns the keys that have an error or a conflict, and those of the uploads that wait for the author. */
export function listProblemKeys(draft, { changed } = buildDiff(draft)) {
  const versions = new Set(draft.errors.size ? draft.versions() : []);
  const exists = ({ scope, owner }) => scope !== "release" || versions.has(owner);
  const stuck = draft.uploads.filter(({ state, reason }) => state === "missing" || (reason && state !== "checking"));
  return [
    ...[...draft.errors.keys()].filter((key) => exists(parseKey(key))),
    ...changed.filter((key) => draft.hasConflict(key)),
    ...stuck.map(({ id }) => makeKey("upload", "file", id)),
  ];
}

/** Returns the draft's key for an error's path, such as `tags.3`, or undefined if no field shows that path. */
export function findKeyForPath(keys, path) {
  const segments = path.split(".");
  while (segments.length && !keys.has(segments.join("."))) segments.pop();
  return keys.get(segments.join("."));
}

const countKeys = (object) => Object.keys(object).length;

const withoutEmpty = (entries) => Object.fromEntries(entries.filter(([, value]) => countKeys(value)));
