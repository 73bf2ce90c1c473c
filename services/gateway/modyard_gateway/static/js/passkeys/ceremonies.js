// Asks the browser to create or use a passkey. The portal sends and takes bytes as base64url.

import { requestOnce } from "../api/http.js";

const MESSAGES = {
  NotAllowedError: "The passkey request was cancelled or timed out. Try again.",
  InvalidStateError: "This device already has a passkey for your account.",
};

const decode = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
const encode = (bytes) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
const decodeId = (item) => ({ ...item, id: decode(item.id) });

/** Resolves to the JSON text that the portal takes as `passkey`. An error's message is meant for the user. */
export async function askForPasskey(purpose, key = "") {
  try {
    const { id, type, rawId, response } = await (purpose === "registration" ? create() : get(purpose, key));
    const answer = { transports: response.getTransports?.() };
    for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
      if (response[name]) answer[name] = encode(response[name]);
    }
    return JSON.stringify({ id, type, rawId: encode(rawId), response: answer });
  } catch (error) {
    throw new Error(MESSAGES[error.name] ?? error.message);
  }
}

async function create() {
  const options = await fetchOptions("/api/v1/account/second-factors/passkey-options");
  const excludeCredentials = options.excludeCredentials?.map(decodeId);
  return navigator.credentials.create({ publicKey: { ...options, user: decodeId(options.user), excludeCredentials } });
}

async function get(purpose, key) {
  const options = await fetchOptions("/api/v1/sign-in/passkey-options", { purpose, key });
  const allowCredentials = options.allowCredentials?.map(decodeId);
  return navigator.credentials.get({ publicKey: { ...options, allowCredentials } });
}

async function fetchOptions(url, json) {
  const options = (await requestOnce("POST", url, { json })).json.public_key;
  return { ...options, challenge: decode(options.challenge) };
}
