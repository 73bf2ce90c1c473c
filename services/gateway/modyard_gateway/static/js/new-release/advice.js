// Asks the portal what the files' manifests fill in, and which dependencies it does not know.

import { requestOnce } from "../api/http.js";
import { splitLines } from "../shared/format.js";
import { watchDraft } from "../shared/watch.js";

// Until there is a usable version, the files are previewed as a release that no mod has.
const STAND_IN_VERSION = "0.0.0+0-not-chosen-yet";
const MAX_SIMILAR = 5;

/** `onReview(needsReview)` is told whether the author's files wait for a reviewer. Returns a function that asks at once. */
export function watchPreview(draft, onReview) {
  async function ask({ slots, version }) {
    const files = { add: slots.map((upload) => ({ upload, version })) };
    try {
      return (await requestOnce("POST", `/api/v1/mods/${draft.mod.id}/preview`, { json: { files } })).json;
    } catch (error) {
      // A bad version is reported on publishing. The form still needs what the manifests say.
      if (![409, 422].includes(error.status) || version === STAND_IN_VERSION) throw error;
      return ask({ slots, version: STAND_IN_VERSION });
    }
  }
  return watchDraft(draft, {
    getQuestion: () => ({
      slots: draft.readyDownloads.map(({ slot }) => slot),
      version: (!draft.isVersionTaken && draft.version) || STAND_IN_VERSION,
      revision: draft.mod.revision,
    }),
    ask,
    onAnswer(answer) {
      if (answer) onReview(answer.needs_review);
      const release = answer?.releases.find(({ version }) => version === answer.uploads[0]?.version);
      const suggestions = new Map(answer?.uploads.map((each) => [each.upload, each.suggested_version]));
      draft.preview = release ? { release, suggestions } : null;
      draft.changed();
    },
  });
}

function describeUnknown(items) {
  if (!items?.length) return "";
  const names = new Set(items.map(({ name }) => name));
  const similar = new Set(items.flatMap(({ suggestions }) => suggestions.map(({ name }) => name)));
  const guess = similar.size ? ` Did you mean ${[...similar].slice(0, MAX_SIMILAR).join(" or ")}?` : "";
  return `No mod on this portal is known as ${[...names].join(", ")}.${guess}`;
}

/** `onWarning` gets a text about the required dependencies that no mod on the portal answers to, or an empty one. */
export function watchDependencies(draft, onWarning) {
  watchDraft(draft, {
    getQuestion: () => splitLines(draft.get("dependencies")),
    async ask(requirements) {
      if (!requirements.length) return null;
      return (await requestOnce("POST", `/api/v1/mods/${draft.mod.id}/dependency-check`, { json: { requirements } })).json;
    },
    onAnswer: (answer) => onWarning(describeUnknown(answer?.items)),
  });
}
