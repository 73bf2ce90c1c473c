// Votes without leaving the page. The form does the same where there is no script.

const panel = document.querySelector("#rating");
const form = panel.querySelector("form");
const status = panel.querySelector("[role=status]");
let lastVote = Promise.resolve();

function showStanding({ value, rating_up: up, rating_down: down }) {
  for (const button of form.querySelectorAll("button")) {
    const { vote } = button.dataset;
    button.value = vote === value ? "none" : vote;
    button.setAttribute("aria-pressed", vote === value);
    button.querySelector("[data-count]").textContent = { up, down }[vote].toLocaleString("en");
  }
  const cast = up + down;
  Object.assign(panel.querySelector("progress"), { max: cast || 1, value: up });
  const votes = `${cast.toLocaleString("en")} vote${cast === 1 ? "" : "s"}`;
  status.className = "hint";
  status.textContent = cast ? `${Math.floor((100 * up) / cast)}% positive, from ${votes}.` : "No votes yet.";
}

function showRefusal(reason) {
  status.className = "field-error";
  status.textContent = `Your vote was not recorded. ${reason}`;
}

async function send(value) {
  const casting = { method: "PUT", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ value }) };
  try {
    const response = await fetch(form.dataset.api, value === "none" ? { method: "DELETE" } : casting);
    if (response.status === 401) location.assign(`/sign-in?${new URLSearchParams({ next: location.pathname })}`);
    else if (response.ok) showStanding(await response.json());
    else showRefusal((await response.json()).detail);
  } catch {
    showRefusal("Check your connection, and try again.");
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  // One at a time, so that quick presses arrive in order and the last one stands.
  lastVote = lastVote.then(() => send(event.submitter.value));
});
