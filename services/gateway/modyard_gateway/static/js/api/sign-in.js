// The dialog in which a user signs in again without leaving the page.

import { requestOnce } from "./http.js";

let pendingSignIn = null;

/** Resolves to whether the user signed in. Requests that fail at the same time share one dialog. */
export function signInAgain() {
  pendingSignIn ??= showDialog().finally(() => (pendingSignIn = null));
  return pendingSignIn;
}

function showDialog() {
  const dialog = document.querySelector("#sign-in-again");
  const form = dialog.querySelector("form");
  const errorText = dialog.querySelector(".field-error");
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await requestOnce("POST", "/api/v1/sessions", { json: Object.fromEntries(new FormData(form)) });
      dialog.close("signed-in");
    } catch (error) {
      errorText.textContent = error.message;
      form.elements.password.select();
    }
  };
  dialog.querySelector("[data-action=signed-in]").onclick = async () => {
    const { value: username } = form.elements.username;
    try {
      // The account must be the same one, because the portal would tell any other that these uploads do not exist.
      if ((await requestOnce("GET", "/api/v1/account")).json.username === username) dialog.close("signed-in");
      else errorText.textContent = `You are signed in to another account. Sign in as ${username}.`;
    } catch (error) {
      errorText.textContent = error.status === 401 ? "You are not signed in yet." : error.message;
    }
  };
  dialog.querySelector("[data-action=dismiss]").onclick = () => dialog.close();
  dialog.returnValue = errorText.textContent = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      form.reset();
      resolve(dialog.returnValue === "signed-in");
    };
  });
}
