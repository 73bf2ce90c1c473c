// Pictures that are pasted or dropped into a Markdown field. Each joins the gallery, and is previewed from its upload.

import { announce } from "../shared/dom.js";

const MAX_NAME_LENGTH = 60;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)$/;

/** The portal keeps a name of this form as it is, so the text can use it before the picture is saved. */
const simplifyName = (name) =>
  name
    .replace(/\.(a?png|jpe?g|jfif|webp|gif|avif|hei[cf]|bmp|tga|dds|tiff?)$/i, "")
    .normalize("NFKD")
    .replace(/[\p{M}']/gu, "")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, MAX_NAME_LENGTH)
    .replace(/^-|-$/g, "");

const listUnsaved = (draft) => draft.uploads.filter(({ purpose }) => purpose === "image");

/** Returns the `onPicture` hook of the Markdown toolbar. */
export function makePictureHook(draft, queue) {
  // The queue reads a file before it lists it, so the draft alone would give two pasted pictures one name.
  const handedOut = new Set();
  return (file) => {
    const gallery = [...draft.mod.images, ...listUnsaved(draft)];
    const taken = new Set([...handedOut, ...gallery.map(({ name }) => simplifyName(name))]);
    const simple = simplifyName(file.name);
    const stem = simple && !WINDOWS_DEVICE.test(simple) ? simple : "image";
    let name = stem;
    for (let number = 2; taken.has(name); number += 1)
      name = simplifyName(`${stem.slice(0, MAX_NAME_LENGTH - 5)}-${number}`);
    handedOut.add(name);
    const extension = file.name.match(/\.(jpe?g|webp|gif|avif|hei[cf]|bmp|tga|dds|tiff?)$/i)?.[0] ?? ".png";
    queue.add(new File([file], name + extension, file), "image");
    announce(`${name} was added to the gallery.`);
    return `${name}.png`;
  };
}

const ADDRESS = /(?<=\]\(\s*<?|\]:[ \t]*<?|\bsrc=["']?)(?!\/)[^\s()<>"':]+\.\w+(?=[\s)>"']|$)/g;
const STAND_IN = /(src="|href=")?https:\/\/unsaved\.invalid\/(\d+)\//g;

/**
 * Resolves to the portal's `{html, notes}` for a text. The portal knows only the saved gallery, so a stand-in address
 * takes the place of each unsaved picture, and is exchanged for the upload's own in the answer.
 */
export async function renderMarkdown(text, draft, send) {
  const unsaved = listUnsaved(draft).filter(({ state }) => state !== "refused");
  const found = [];
  const marked = text.replace(ADDRESS, (address) => {
    const wanted = simplifyName(address.split(/[/\\]/).at(-1)); // The portal ignores the folders too.
    const upload = wanted && unsaved.find(({ name }) => simplifyName(name) === wanted);
    return upload ? `https://unsaved.invalid/${found.push({ address, upload }) - 1}/` : address;
  });
  const { html, notes } = (await send("POST", "/api/v1/markdown", { json: { text: marked, mod: draft.mod.id } })).json;
  const restore = (whole, attribute, index) => {
    if (!found[index]) return whole;
    const { address, upload } = found[index];
    return attribute ? attribute + (upload.url ?? "") : address.replaceAll("&", "&amp;");
  };
  return { html: html.replace(STAND_IN, restore), notes };
}
