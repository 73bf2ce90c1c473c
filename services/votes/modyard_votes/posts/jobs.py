"""Renders comments and reviews again after the renderer has changed. Until then, pages show the older HTML."""

from sqlalchemy import select, update

from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import RENDERER_VERSION, render_message
from modyard_chassis.text.markdown_limits import TextTooComplex
from modyard_votes.posts.submission import MAX_HTML_LENGTH
from modyard_votes.tables import Post

_BATCH_SIZE = 100


async def render_outdated_posts(runtime: Runtime) -> None:
    query = select(Post.id, Post.text, Post.text_html).where(Post.renderer_version < RENDERER_VERSION)
    while True:
        async with runtime.db.connect() as connection:
            posts = (await connection.execute(query.limit(_BATCH_SIZE))).all()
        if not posts:
            return
        for post, html in [(post, await _render(post.text) or post.text_html) for post in posts]:
            # A post that was edited or deleted in the meantime is left for the next batch.
            unchanged = update(Post).where(Post.id == post.id, Post.text == post.text)
            # One row at a time, so that this cannot deadlock with a cleanup, which locks many.
            async with runtime.db.write() as transaction:
                await transaction.execute(unchanged.values(text_html=html, renderer_version=RENDERER_VERSION))


async def _render(text: str) -> str | None:
    """Return None for a text that is now past a limit."""
    try:
        html = await render_message(text)
    except TextTooComplex:
        return None
    return html if len(html) <= MAX_HTML_LENGTH else None
