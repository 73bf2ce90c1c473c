// Files that are picked, dropped or pasted, and the list that each belongs in.

import { announce, counted } from "./dom.js";
import { acceptDrops } from "./dropping.js";

const PICTURE = /\.(png|jpe?g|gif|webp|avif|bmp|tga|dds|tiff?|heic|heif)$/i;

/** Whatever is no picture goes with the zips, where the portal says what is wrong with it. */
const purposeOf = (file) => (file.type.startsWith("image/") || PICTURE.test(file.name) ? "image" : "resource");

export function acceptFiles(form, queue) {
  const take = async (files, target) => {
    if (form.inert || !files.length) return;
    const forBackground = target.closest?.("[data-purpose=background]");
    const background = forBackground && (files.find((file) => purposeOf(file) === "image") ?? (target.type === "file" && files[0]));
    announce(`Adding ${counted(files.length, "file")}.`);
    for (const file of files) await queue.add(file, file === background ? "background" : purposeOf(file));
  };

  form.addEventListener("change", ({ target }) => {
    if (!target.matches(".dropzone input")) return;
    take([...target.files], target);
    target.value = "";
  });

  document.addEventListener("paste", (event) => {
    const { files, types } = event.clipboardData;
    // Office programs put a picture of the copied text beside the text.
    const typing = event.target.matches?.("textarea, input[type=text]") && types.includes("text/plain");
    if (!files.length || typing) return;
    event.preventDefault();
    take([...files], document.activeElement);
  });

  const light = (target) => {
    const forBackground = Boolean(target?.closest?.("[data-purpose=background]"));
    for (const zone of form.querySelectorAll(".dropzone")) {
      zone.classList.toggle("active", Boolean(target) && forBackground === Boolean(zone.closest("[data-purpose=background]")));
    }
  };
  acceptDrops(light, (files, target) => take([...files], target));
}
