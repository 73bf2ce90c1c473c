// Signing in again without leaving the page.

import { requestOnce } from "./api.js";

let asking = null;

/** Resolves to whether the author did. Requests that fail together share one dialog. */
export function signInAgain() {
  asking ??= ask().finally(() => (asking = null));
  return asking;
}

function ask() {
  const dialog = document.querySelector("#sign-in-again");
  const form = dialog.querySelector("form");
  const complaint = dialog.querySelector(".field-error");
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await requestOnce("POST", "/api/v1/sessions", { json: Object.fromEntries(new FormData(form)) });
      dialog.close("signed-in");
    } catch (error) {
      complaint.textContent = error.message;
      form.elements.password.select();
    }
  };
  dialog.querySelector("[data-action=signed-in]").onclick = async () => {
    const { value: username } = form.elements.username;
    try {
      // Another account would be told that these uploads do not exist.
      if ((await requestOnce("GET", "/api/v1/account")).json.username === username) dialog.close("signed-in");
      else complaint.textContent = `That is another account. Sign in as ${username}.`;
    } catch (error) {
      complaint.textContent = error.status === 401 ? "You are not signed in yet." : error.message;
    }
  };
  dialog.querySelector("[data-action=dismiss]").onclick = () => dialog.close();
  dialog.returnValue = complaint.textContent = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      form.reset();
      resolve(dialog.returnValue === "signed-in");
    };
  });
}
