// Sends a vote without leaving the page. Without JavaScript, the form does the same with a page load.

const panel = document.querySelector("#rating");
const form = panel.querySelector("form");
const status = panel.querySelector("[role=status]");
let lastVote = Promise.resolve();

function showVotes({ value, rating_up: up, rating_down: down }) {
  for (const button of form.querySelectorAll("button")) {
    const { vote } = button.dataset;
    button.value = vote === value ? "none" : vote;
    button.setAttribute("aria-pressed", vote === value);
    button.querySelector("[data-count]").textContent = { up, down }[vote].toLocaleString("en");
  }
  const total = up + down;
  Object.assign(panel.querySelector("progress"), { max: total || 1, value: up });
  const votes = `${total.toLocaleString("en")} vote${total === 1 ? "" : "s"}`;
  status.className = "hint";
  status.textContent = total ? `${Math.floor((100 * up) / total)}% positive, from ${votes}.` : "No votes yet.";
}

function showError(reason) {
  status.className = "field-error";
  status.textContent = `Your vote was not recorded. ${reason}`;
}

async function send(value) {
  const putOptions = {
    method: "PUT",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ value }),
  };
  try {
    const response = await fetch(form.dataset.api, value === "none" ? { method: "DELETE" } : putOptions);
    if (response.status === 401) location.assign(`/sign-in?${new URLSearchParams({ next: form.elements.next.value })}`);
    else if (response.ok) showVotes(await response.json());
    else showError((await response.json()).detail);
  } catch {
    showError("Check your connection, and try again.");
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  // Votes are sent one at a time, so that quick presses arrive in order and the last one wins.
  lastVote = lastVote.then(() => send(event.submitter.value));
});
