// Solves the sign-up form's proof of work while the visitor types, and holds the form back until it is done.

import { requestOnce } from "../api/http.js";

const MAX_AGE = 50 * 60 * 1000; // A challenge lasts an hour.

const status = document.querySelector("#proof-of-work");
const form = status.closest("form");
let solving = false, submitWhenSolved = false, requestedAt = 0;

function runWorker(parameters) {
  const worker = new Worker(status.dataset.worker, { type: "module" });
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = () => reject(new Error("This browser could not run it. Try again, or use another browser."));
    worker.postMessage(parameters);
  }).finally(() => worker.terminate());
}

async function solve() {
  solving = true;
  requestedAt = Date.now();
  form.elements.altcha.value = "";
  status.textContent = "Running a spam check in your browser. It takes a few seconds.";
  try {
    const { json: challenge } = await requestOnce("POST", "/api/v1/sign-up/challenges");
    form.elements.altcha.value = btoa(JSON.stringify({ challenge, solution: await runWorker(challenge.parameters) }));
    status.textContent = "Spam check passed.";
  } catch (error) {
    status.textContent = `The spam check failed. ${error.message}`;
    submitWhenSolved = false;
  }
  solving = false;
  if (submitWhenSolved) {
    submitWhenSolved = false;
    form.requestSubmit();
  }
}

form.addEventListener("submit", (event) => {
  if (form.elements.altcha.value && Date.now() - requestedAt < MAX_AGE) return;
  event.preventDefault();
  submitWhenSolved = true;
  if (!solving) solve();
  status.textContent = "Finishing the spam check. Your account is created as soon as it is done.";
});

// The back button can bring the page back with a solution that has been used.
addEventListener("pageshow", ({ persisted }) => persisted && !solving && solve());
solve();
