// Takes the files that the author picks, drops or pastes, and adds each to the right list.

import { announce } from "../shared/dom.js";
import { acceptDrops } from "../shared/drag-and-drop.js";
import { pluralize } from "../shared/format.js";

const IMAGE_NAME = /\.(png|jpe?g|gif|webp|avif|bmp|tga|dds|tiff?|heic|heif)$/i;

const isImage = (file) => file.type.startsWith("image/") || IMAGE_NAME.test(file.name);

export function initFileInput(form, queue) {
  const extensions = form.querySelector("[data-purpose=resource] .dropzone input").accept.split(",");
  /** Anything that is not an image is treated as a download. If the game does not take it, the portal says so. */
  const guessPurpose = (file, target) => {
    const isAccepted = extensions.some((extension) => file.name.toLowerCase().endsWith(extension));
    const forPictures = target.closest?.("[data-purpose=image], [data-purpose=background]");
    return isImage(file) && (forPictures || !isAccepted) ? "image" : "resource";
  };
  const addFiles = async (files, target) => {
    if (form.inert || !files.length) return;
    const forBackground = target.closest?.("[data-purpose=background]");
    const background =
      forBackground && (files.find(isImage) ?? (target.type === "file" && files[0]));
    announce(`Adding ${pluralize(files.length, "file")}.`);
    for (const file of files) await queue.add(file, file === background ? "background" : guessPurpose(file, target));
  };

  form.addEventListener("change", ({ target }) => {
    if (!target.matches(".dropzone input")) return;
    addFiles([...target.files], target);
    target.value = "";
  });

  document.addEventListener("paste", (event) => {
    const { files, types } = event.clipboardData;
    // Office programs copy a picture of the text along with the text. In a text field the author means the text.
    const typing = event.target.matches?.("textarea, input[type=text]") && types.includes("text/plain");
    if (!files.length || typing) return;
    event.preventDefault();
    addFiles([...files], document.activeElement);
  });

  const highlight = (target) => {
    const forBackground = Boolean(target?.closest?.("[data-purpose=background]"));
    for (const zone of form.querySelectorAll(".dropzone")) {
      zone.classList.toggle(
        "active",
        Boolean(target) && forBackground === Boolean(zone.closest("[data-purpose=background]")),
      );
    }
  };
  acceptDrops(highlight, (files, target) => addFiles([...files], target));
}
