// Gives fields their Markdown toolbar or their picker. The plain control underneath keeps the value.

import { requestOnce } from "../api/http.js";
import { initCombobox } from "../controls/combobox.js";
import { enhanceDependencies } from "../controls/dependency-picker.js";
import { enhanceGameVersions } from "../controls/game-version-picker.js";
import { enhanceMarkdown } from "../controls/markdown-toolbar.js";
import { makePictureHook } from "../uploads/pictures.js";
import { setEnhancement } from "./controls.js";

const MAX_QUERY = 200;

/** Returns a function that enhances the fields within an element. */
export function makeEnhancer(form, draft, queue) {
  const onPicture = makePictureHook(draft, queue);
  const versions = JSON.parse(form.dataset.gameVersions);
  const markdown = (textarea) => enhanceMarkdown(textarea, { onPicture });
  const dependencies = (textarea) => enhanceDependencies(textarea, { game: draft.mod.game, exclude: draft.mod.slug });
  const enhancers = {
    description: markdown,
    changelog: markdown,
    dependencies,
    optional: dependencies,
    conflicts: dependencies,
    game_versions: (textarea) => enhanceGameVersions(textarea, { versions }),
  };
  initReplacementSearch(form.querySelector("[name=replacement]"), draft);
  return (root) => {
    for (const field of root.querySelectorAll("[data-field]:has(> textarea)")) {
      const enhance = enhancers[field.dataset.field];
      if (enhance) setEnhancement(field, enhance(field.querySelector("textarea")));
    }
  };
}

function initReplacementSearch(input, draft) {
  initCombobox(input, {
    label: "Suggested replacements",
    async load(text, signal) {
      const query = new URLSearchParams({ q: text.slice(0, MAX_QUERY), game: draft.mod.game });
      const { items } = (await requestOnce("GET", `/api/v1/suggestions?${query}`, { signal })).json;
      const others = items.filter(({ slug }) => slug !== draft.mod.slug);
      return others.map(({ slug, title, author }) => ({ slug, title, detail: `${slug} · by ${author.username}` }));
    },
    onPick: ({ slug }) => draft.set(input.closest("[data-key]").dataset.key, slug),
  });
}
