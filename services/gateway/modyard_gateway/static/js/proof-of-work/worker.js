// Solves an ALTCHA challenge: finds the counter whose derived key starts with the given prefix.

import { pbkdf2 } from "./pbkdf2.js";

const fromHex = (hex) => Uint8Array.from(hex.match(/../g), (pair) => parseInt(pair, 16));
const toHex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

async function deriveKey(password, salt, iterations) {
  if (!crypto.subtle) return pbkdf2(password, salt, iterations);
  const key = await crypto.subtle.importKey("raw", password, "PBKDF2", false, ["deriveBits"]);
  return new Uint8Array(await crypto.subtle.deriveBits({ name: "PBKDF2", hash: "SHA-256", salt, iterations }, key, 256));
}

async function solve({ nonce, salt, cost, keyPrefix }) {
  const password = Uint8Array.of(...fromHex(nonce), 0, 0, 0, 0), saltBytes = fromHex(salt);
  for (let counter = 0; ; counter++) {
    new DataView(password.buffer).setUint32(password.length - 4, counter);
    const derivedKey = toHex(await deriveKey(password, saltBytes, cost));
    if (derivedKey.startsWith(keyPrefix)) return { counter, derivedKey };
  }
}

// A rejected promise would not reach the page's `onerror`.
onmessage = ({ data }) => solve(data).then(postMessage, reportError);
