// Takes the files that the author picks, drops or pastes, and adds each to the right list.

import { isPicture } from "../controls/markdown-toolbar.js";
import { announce } from "../shared/dom.js";
import { acceptDrops } from "../shared/drag-and-drop.js";
import { pluralize } from "../shared/format.js";
import { SINGLE_PURPOSES } from "../uploads/queue.js";
import { openSectionOf } from "./sections.js";

const IMAGE_NAME = /\.(png|jpe?g|gif|webp|avif|bmp|tiff?)$/i;

const isImage = (file) => isPicture(file) || IMAGE_NAME.test(file.name);

const getPurpose = (element) => element?.closest?.("[data-purpose]")?.dataset.purpose;

/** Returns "icon" or "background" if the element is in the panel for that picture. */
const getSinglePurpose = (element) => SINGLE_PURPOSES.find((purpose) => purpose === getPurpose(element));

export function initFileInput(form, queue) {
  const extensions = form.querySelector("[data-purpose=resource] .dropzone input").accept.split(",");
  /** Anything that is not an image is treated as a download. If the game does not take it, the portal says so. */
  const guessPurpose = (file, target) => {
    const isAccepted = extensions.some((extension) => file.name.toLowerCase().endsWith(extension));
    const forPictures = getPurpose(target) === "image" || getSinglePurpose(target);
    return isImage(file) && (forPictures || !isAccepted) ? "image" : "resource";
  };
  const addFiles = async (files, target) => {
    if (form.inert || !files.length) return;
    const singlePurpose = getSinglePurpose(target);
    const single = singlePurpose && (files.find(isImage) ?? (target.type === "file" && files[0]));
    const purposes = files.map((file) => (file === single ? singlePurpose : guessPurpose(file, target)));
    const shown = single ? singlePurpose : purposes.includes("resource") ? "resource" : "image";
    const picker = form.querySelector(`[data-purpose=${shown}] .dropzone`);
    openSectionOf(picker);
    picker.scrollIntoView({ block: "nearest" });
    announce(`Adding ${pluralize(files.length, "file")}.`);
    for (const [index, file] of files.entries()) await queue.add(file, purposes[index]);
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
    for (const zone of form.querySelectorAll(".dropzone"))
      zone.classList.toggle("active", Boolean(target) && getSinglePurpose(target) === getSinglePurpose(zone));
  };
  acceptDrops(highlight, (files, target) => addFiles([...files], target));
}
