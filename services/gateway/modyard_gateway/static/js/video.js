// Replaces a link to a video with the site's player. That site is not contacted before the click.

document.addEventListener("click", (event) => {
  const link = event.target.closest("a.video[data-player]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  const player = document.createElement("iframe");
  player.className = "video";
  player.title = link.textContent;
  player.allow = "autoplay; encrypted-media; fullscreen; picture-in-picture";
  player.sandbox = "allow-scripts allow-same-origin allow-popups allow-popups-to-escape-sandbox allow-presentation";
  // YouTube refuses to play unless it is told which site shows it.
  player.referrerPolicy = "strict-origin";
  player.src = link.dataset.player;
  link.replaceWith(player);
  player.focus();
});
