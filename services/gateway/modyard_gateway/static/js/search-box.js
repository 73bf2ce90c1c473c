// Suggests mods under each search box. Without this, or while it gets no answer, the box is a plain form.

import { requestOnce } from "./api/http.js";
import { initCombobox } from "./controls/combobox.js";
import { removeDirectionControls } from "./shared/dom.js";

const MAX_SUGGESTIONS = 8;
const MAX_QUERY = 200;
const PAUSE_WHEN_LIMITED_MS = 10_000;

let pausedUntil = 0;

async function fetchSuggestions(text, game, signal) {
  // Suggestions and searches share a rate limit, so suggestions pause once it is reached.
  if (Date.now() < pausedUntil) return [];
  const query = new URLSearchParams({ q: [...text].slice(0, MAX_QUERY).join(""), game, limit: MAX_SUGGESTIONS });
  try {
    return (await requestOnce("GET", `/api/v1/suggestions?${query}`, { signal })).json.items;
  } catch (error) {
    if (error.status === 429) pausedUntil = Date.now() + PAUSE_WHEN_LIMITED_MS;
    return [];
  }
}

function initSearchBox(form) {
  const game = form.elements.game?.value ?? "";
  const namesGames = !game && "severalGames" in form.dataset;
  const choices = new URLSearchParams([...new FormData(form)].filter(([name]) => /^(game_version|loader)$/.test(name)));
  const toOption = (mod) => ({
    title: removeDirectionControls(mod.title),
    detail: removeDirectionControls(`by ${mod.author.username}${namesGames ? ` · ${mod.game_name}` : ""}`),
    image: mod.icon?.urls["64x64"],
    url: `/mods/${mod.slug}${String(choices) && `?${choices}`}`,
  });
  initCombobox(form.elements.q, {
    label: "Suggested mods",
    load: async (text, signal) => (await fetchSuggestions(text, game, signal)).map(toOption),
    onPick: ({ url }) => location.assign(url),
  });
}

for (const form of document.querySelectorAll("form[data-suggest]")) initSearchBox(form);
