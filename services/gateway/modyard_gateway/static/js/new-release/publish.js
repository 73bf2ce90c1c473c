// Checks the draft, and sends it as one diff. A failure loses nothing.

import { request } from "../api/client.js";
import { parsePrice, splitLines } from "../shared/format.js";
import { LABELS, LISTS } from "./draft.js";

const MAX_TRIES = 3;
const BLOCKING_STATES = {
  paused: "Resume or remove this upload.",
  missing: "Choose the file again, or remove it.",
  refused: "Remove this file to go on.",
};

export const describeTakenVersion = ({ existing }) =>
  `Version ${existing.version} already exists. Enter a new version, or add files to that release in the editor.`;

/** Whether the mod has the files of the draft's last attempt, whose answer may have been lost. */
export function wasPublished({ attempt, mod }) {
  const added = mod.files.filter(({ id, version }) => version === attempt?.version && !attempt.knownFiles.includes(id));
  return Boolean(attempt?.sizes.every((size) => added.some((file) => file.size === size)));
}

/**
 * Resolves to `{done: true}`, or to `{message}` with what belongs to no field. The other errors are in the draft.
 * The version of a release that is done is the attempt's.
 */
export async function publish(draft, queue) {
  try {
    if (draft.attempt) await reloadMod(draft);
    for (let tries = 1; ; tries += 1) {
      const { attempt } = draft;
      if (wasPublished(draft)) {
        // The author may have gone on writing after the attempt that seemed to fail.
        await patch(draft, { releases: { [attempt.version]: { changelog: draft.get("changelog") } } });
        break;
      }
      if (!validate(draft)) return {};
      try {
        await send(draft);
        break;
      } catch (error) {
        if (error.status >= 400 && error.status < 500) draft.attempt = attempt;
        if (error.status !== 412 || tries === MAX_TRIES) throw error;
        // The mod has changed since the page was loaded, which matters only if the version was taken meanwhile.
        await reloadMod(draft);
      }
    }
    return { done: true };
  } catch (error) {
    if (error.code === "upload_unknown") queue.recheck();
    return { message: assignErrors(draft, error) };
  }
}

async function reloadMod(draft) {
  draft.mod = (await request("GET", `/api/v1/mods/${draft.mod.id}`)).json;
}

async function patch(draft, json) {
  const headers = { "If-Match": `"${draft.mod.revision}"` };
  draft.mod = (await request("PATCH", `/api/v1/mods/${draft.mod.id}`, { json, headers })).json;
}

const listSent = (draft) => [...draft.downloads, ...draft.pictures];

function validate(draft) {
  const { errors } = draft;
  errors.clear();
  if (!draft.downloads.length) errors.set("files", "Add the file that you want to release.");
  for (const { id, state } of listSent(draft)) if (state in BLOCKING_STATES) errors.set(id, BLOCKING_STATES[state]);
  if (!draft.version) errors.set("version", "Enter a version, such as 1.2.0.");
  else if (draft.isVersionTaken) errors.set("version", describeTakenVersion(draft));
  return !errors.size;
}

function send(draft) {
  const { version, mod } = draft;
  const knownFiles = mod.files.filter((file) => file.version === version).map(({ id }) => id);
  draft.attempt = { version, knownFiles, sizes: draft.downloads.map(({ size }) => size) };
  draft.changed();
  return patch(draft, buildDiff(draft));
}

/** What a manifest says is left to the portal, so the result is that of `mody publish` and the API. */
function buildDiff(draft) {
  const { version } = draft;
  const release = {};
  const include = (name, convert = (text) => text) => {
    const { value, source } = draft.resolve(name);
    if (["typed", "base"].includes(source)) release[name] = convert(value);
  };
  for (const name of [...LABELS, ...LISTS]) include(name, splitLines);
  for (const name of ["changelog", "channel", "requirements"]) include(name);
  if (draft.sells) include("price", parsePrice);
  const add = listSent(draft).map(({ slot, purpose }) => ({ upload: slot, ...(purpose === "resource" && { version }) }));
  const diff = { files: { add }, releases: { [version]: release } };
  if (draft.get("published")) diff.published = true;
  if (draft.get("unpinned")) diff.default_version = "";
  return diff;
}

/** Attaches each error to its field or its file, and returns the text of the others. */
function assignErrors(draft, error) {
  const prefix = `releases.${draft.version}.`;
  const findKey = (path) => {
    const [, index, part] = path.match(/^files\.add\.(\d+)(?:\.(\w+))?/) ?? [];
    if (part === "version" || error.code === "release_frozen") return "version";
    if (index) return listSent(draft)[index]?.id;
    if (!path.startsWith(prefix)) return /^releases\b/.test(path) ? "version" : undefined;
    const [name] = path.slice(prefix.length).split(".");
    return name === "[key]" ? "version" : name;
  };
  const others = error.errors?.length ? [] : [error.message];
  for (const { field, detail } of error.errors ?? []) {
    const key = findKey(field);
    if (!key) others.push(detail);
    else if (!draft.errors.has(key)) draft.errors.set(key, detail);
  }
  return others.join(" ");
}
