// Switches the colour theme in place. Posting the form would reload the page and lose anything typed on it.

const form = document.querySelector("form.themes");

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const theme = event.submitter.value;
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `modyard_theme=${theme}; Path=/; Max-Age=${365 * 86400}; SameSite=Lax${secure}`;
  document.documentElement.dataset.theme = theme;
  for (const button of form.querySelectorAll("button")) button.setAttribute("aria-pressed", button.value === theme);
});
