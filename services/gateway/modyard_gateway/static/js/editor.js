// Uploads the chosen files, and puts their slots into the form, which the server turns into one diff.

import { upload } from "./tus.js";

const form = document.querySelector("form[data-mod]");
const save = document.getElementById("save");
let running = 0;

for (const section of form.querySelectorAll("[data-purpose]")) {
  const picker = section.querySelector("input[type=file]");
  picker.addEventListener("change", () => {
    for (const file of picker.files) add(section, file);
    picker.value = "";
  });
}

async function add(section, file) {
  const row = section.querySelector("template").content.firstElementChild.cloneNode(true);
  const bar = row.querySelector("progress");
  const status = row.querySelector("[role=status]");
  row.querySelector(".row-title").textContent = file.name;
  row.querySelector("[type=hidden]").value = file.name;
  section.querySelector(".rows").append(row);
  save.disabled = ++running > 0;
  try {
    const metadata = { mod: form.dataset.mod, purpose: section.dataset.purpose };
    const slot = await upload(file, metadata, (share) => (bar.value = share));
    for (const input of row.querySelectorAll("input[name$='-']")) input.name += slot;
    Object.assign(row.querySelector("[name=upload]"), { value: slot, checked: true, disabled: false });
    status.textContent = "Uploaded";
  } catch (error) {
    status.className = "field-error";
    status.textContent = error.message;
  } finally {
    bar.remove();
    save.disabled = --running > 0;
  }
}
