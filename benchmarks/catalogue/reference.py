"""The baseline: a FastAPI route that reads one row by key through SQLAlchemy, written as their docs suggest.

It uses the same server and database driver as the portal, but has no nginx in front of it.
"""

import os

from fastapi import FastAPI
from sqlalchemy.ext.asyncio import async_sessionmaker, create_async_engine
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column


class Base(DeclarativeBase):
    pass


class Row(Base):
    __tablename__ = "mods"
    __table_args__ = ({"schema": "mods"},)

    slug: Mapped[str] = mapped_column(primary_key=True)
    title: Mapped[str]
    downloads: Mapped[int]


def application() -> FastAPI:
    url = os.environ["MODYARD_DATABASE_URL"].replace("postgresql:", "postgresql+asyncpg:")
    sessions = async_sessionmaker(create_async_engine(url, pool_size=16))
    app = FastAPI()

    @app.get("/rows/{slug}")
    async def read(slug: str) -> dict[str, str | int]:
        async with sessions() as session:
            row = await session.get_one(Row, slug)
            return {"slug": row.slug, "title": row.title, "downloads": row.downloads}

    return app
