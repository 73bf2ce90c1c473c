// Builds the smallest diff that describes a draft, and maps the paths in the portal's errors back to fields.

import { DEPENDENCY_LISTS, FIELDS, listSavedFiles, makeKey } from "./fields.js";

/**
 * Returns `{diff, keys, count}`. `keys` maps each path in the diff to the draft's key, and `count` is the
 * number of changes.
 * The files whose ids are in `omittedFromOrder` are left out of `files.order`.
 */
export function buildDiff(draft, omittedFromOrder = new Set()) {
  const keys = new Map();
  let count = 0;
  const collectChanges = (scope, owner, path) => {
    const changes = {};
    for (const [name, { send = (value) => value }] of Object.entries(FIELDS[scope])) {
      const key = makeKey(scope, name, owner);
      if (draft.edits.has(key)) changes[name] = send(draft.get(key));
      if (draft.edits.has(key) || scope === "file") keys.set(path + name, key);
    }
    return changes;
  };

  const diff = collectChanges("mod", "", "");
  const versions = draft.versions();
  if (diff.default_version && !versions.includes(diff.default_version)) delete diff.default_version;
  if (!draft.mod.title && !diff.title?.trim()) delete diff.title; // The first manifest gives the title.
  count += countKeys(diff);

  const files = { add: [], update: [], remove: [], order: [] };
  for (const upload of draft.uploads) {
    const path = `files.add.${files.add.length}`;
    keys.set(path, makeKey("upload", "file", upload.id));
    files.add.push({ upload: upload.slot, ...collectChanges("file", upload.id, `${path}.`) });
  }
  for (const { id } of listSavedFiles(draft.mod)) {
    if (draft.isRemoved(id)) {
      files.remove.push(id);
      continue;
    }
    const changes = collectChanges("file", id, `files.update.${files.update.length}.`);
    if (countKeys(changes)) files.update.push({ id, ...changes });
    count += countKeys(changes);
  }
  count += files.add.length + files.remove.length;
  for (const purpose of ["resource", "image"].filter((each) => draft.isReordered(each))) {
    const kept = draft.files(purpose).filter((file) => !draft.isRemoved(file.id));
    files.order.push(...kept.map((file) => file.slot ?? file.id).filter((id) => !omittedFromOrder.has(id)));
    count += 1;
  }

  const collectRelease = (version) => {
    const { correction, ...changes } = collectChanges("release", version, `releases.${version}.`);
    count += countKeys(changes);
    return correction && DEPENDENCY_LISTS.some((name) => name in changes) ? { ...changes, correction } : changes;
  };
  const releases = withoutEmpty(versions.map((version) => [version, collectRelease(version)]));
  count += [...draft.filled.keys()].filter((key) => draft.isFilled(key)).length;
  return {
    diff: {
      ...diff,
      ...withoutEmpty([
        ["files", withoutEmpty(Object.entries(files))],
        ["releases", releases],
      ]),
    },
    keys,
    count,
  };
}

/** Returns the draft's key for an error's path, such as `tags.3`, or undefined if no field shows that path. */
export function findKeyForPath(keys, path) {
  const segments = path.split(".");
  while (segments.length && !keys.has(segments.join("."))) segments.pop();
  return keys.get(segments.join("."));
}

const countKeys = (object) => Object.keys(object).length;

const withoutEmpty = (entries) => Object.fromEntries(entries.filter(([, value]) => countKeys(value)));
