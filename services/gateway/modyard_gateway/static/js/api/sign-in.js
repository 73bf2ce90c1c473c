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
  const errorText = dialog.querySelector("#again-error");
  const secondStep = dialog.querySelector("[data-part=second-step]");
  const showSecondStep = (shown) => (secondStep.hidden = secondStep.disabled = !shown);
  form.onsubmit = async (event) => {
    event.preventDefault();
    const { username, password, code, passkey } = Object.fromEntries(new FormData(form));
    try {
      if (secondStep.hidden) await requestOnce("POST", "/api/v1/sessions", { json: { username, password } });
      else await requestOnce("POST", "/api/v1/sign-in/second-step", { json: passkey ? { passkey } : { code } });
      dialog.close("signed-in");
    } catch (error) {
      errorText.textContent = error.message;
      if (error.code === "second_factor_needed") showSecondStep(true);
      if (error.code === "sign_in_stale") showSecondStep(false);
      form.elements[secondStep.hidden ? "password" : "code"].select();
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
  showSecondStep(false);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      form.reset();
      resolve(dialog.returnValue === "signed-in");
    };
  });
}
