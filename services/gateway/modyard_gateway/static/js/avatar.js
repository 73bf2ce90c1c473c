// Uploads or removes the avatar on the account page, without a reload that would lose the other fields.

import { request } from "./api/client.js";

const MAX_BYTES = 20 << 20;
const form = document.querySelector(".avatar-form");
const input = form.querySelector("input");
const status = form.querySelector("[role=status]");
const errorText = form.querySelector("[data-part=error]");
const [uploadButton, removeButton] = form.querySelectorAll("button");
const hint = status.firstChild.textContent;
const plainUrl = form.querySelector(".avatar").getAttribute("src");

async function change(file) {
  errorText.textContent = "";
  try {
    // The portal would close the connection in mid-upload, and the browser would then not show its answer.
    if (file?.size > MAX_BYTES) throw new Error("An avatar can have at most 20 MiB. Make it smaller.");
    status.textContent = file ? "Uploading…" : "Removing…";
    const { json } = await request(file ? "PUT" : "DELETE", "/api/v1/account/avatar", { body: file });
    // A page keeps the picture that it has for a URL, so the default avatar needs a new URL too.
    const url = json?.avatar_url ?? `${plainUrl}?v=${Date.now()}`;
    for (const image of document.querySelectorAll(".avatar")) image.src = url;
    status.textContent = file ? "Avatar saved." : "Avatar removed.";
    if (!file) uploadButton.focus();
    removeButton.hidden = !file;
  } catch (error) {
    status.textContent = hint;
    errorText.textContent = error.message;
  }
}

form.querySelector("[data-part=buttons]").hidden = false;
uploadButton.addEventListener("click", () => input.click());
removeButton.addEventListener("click", () => change());
input.addEventListener("change", async () => {
  if (input.files.length) await change(input.files[0]);
  input.value = "";
});
