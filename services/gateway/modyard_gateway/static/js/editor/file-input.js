// Takes the files that the author picks, drops or pastes, and adds each to the right list.

import { announce } from "../shared/dom.js";
import { acceptDrops } from "../shared/drag-and-drop.js";
import { pluralize } from "../shared/format.js";

const IMAGE_NAME = /\.(png|jpe?g|gif|webp|avif|bmp|tga|dds|tiff?|heic|heif)$/i;

/** Anything that is not an image is treated as a zip. If it is not one, the portal explains the problem. */
const guessPurpose = (file) => (file.type.startsWith("image/") || IMAGE_NAME.test(file.name) ? "image" : "resource");

export function initFileInput(form, queue) {
  const addFiles = async (files, target) => {
    if (form.inert || !files.length) return;
    const forBackground = target.closest?.("[data-purpose=background]");
    const background =
      forBackground && (files.find((file) => guessPurpose(file) === "image") ?? (target.type === "file" && files[0]));
    announce(`Adding ${pluralize(files.length, "file")}.`);
    for (const file of files) await queue.add(file, file === background ? "background" : guessPurpose(file));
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
