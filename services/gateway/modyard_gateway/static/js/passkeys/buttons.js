// Shows the passkey buttons where passkeys can work. Each puts the browser's answer into its form and submits it.

import { findPart, setText } from "../shared/dom.js";
import { askForPasskey } from "./ceremonies.js";

for (const control of document.querySelectorAll("[data-passkey]")) {
  if (window.PublicKeyCredential && control.dataset.origin === location.origin) enable(control);
}

function enable(control) {
  const form = control.closest("form");
  const button = control.querySelector("button");
  const errorText = control.querySelector(".field-error");
  const purpose = control.dataset.passkey;
  control.hidden = false;
  findPart(form, "no-passkeys")?.remove();

  button.onclick = async () => {
    // The passkey takes the place of the code, but the other fields must be filled in before it is used up.
    if (![...form.elements].every((field) => field.name === "code" || field.reportValidity())) return;
    setText(errorText, "");
    button.disabled = true;
    try {
      form.elements.passkey.value = await askForPasskey(purpose, form.elements.key?.value);
      form.noValidate = true;
      form.requestSubmit();
    } catch (error) {
      setText(errorText, error.message);
    } finally {
      button.disabled = form.noValidate = false;
      form.elements.passkey.value = "";
    }
  };
  if (purpose === "registration") {
    // Pressing Enter in the name field would otherwise submit the form without a passkey.
    form.addEventListener("submit", (event) => {
      if (form.elements.passkey.value) return;
      event.preventDefault();
      button.click();
    });
  }
}
