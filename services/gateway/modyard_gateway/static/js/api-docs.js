// Starts Swagger UI on /api/v1/docs, in the portal's light or dark colours.

const theme = document.documentElement.dataset.theme;
const isDark = theme === "dark" || (theme === "system" && matchMedia("(prefers-color-scheme: dark)").matches);
document.documentElement.classList.toggle("dark-mode", isDark);

window.SwaggerUIBundle({
  dom_id: "#swagger-ui",
  url: "/api/v1/openapi.json",
  deepLinking: true,
  docExpansion: "none",
  defaultModelsExpandDepth: 0,
  tagsSorter: "alpha",
  // By default, Swagger UI sends the document's address to a validator on the internet.
  validatorUrl: null,
});
