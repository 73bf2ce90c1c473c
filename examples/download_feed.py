"""Copy each download, once, into a SQLite file: `python download_feed.py AMQP_URL FILE`. Needs only aio-pika."""

import asyncio
import json
import sqlite3
import sys

import aio_pika


async def follow(url: str, path: str) -> None:
    db = sqlite3.connect(path)
    db.execute("CREATE TABLE IF NOT EXISTS downloads (id PRIMARY KEY, mod_id, version, at)")
    db.execute("CREATE TABLE IF NOT EXISTS place (id PRIMARY KEY, next_offset)")
    (start,) = db.execute("SELECT next_offset FROM place").fetchone() or ("first",)
    async with await aio_pika.connect(url) as connection:
        channel = await connection.channel()
        await channel.set_qos(prefetch_count=32)  # A stream refuses a consumer that sets no prefetch count.
        stream = await channel.get_queue("modyard.analytics", ensure=False)
        async for message in stream.iterator(arguments={"x-stream-offset": start}):
            body = json.loads(message.body)
            with db:  # The rows and the offset are committed together.
                for event in body if isinstance(body, list) else [body]:
                    if event["type"] == "modyard.download.file-downloaded":
                        row = {**event["data"], "id": event["id"]}  # A redelivered event has the same id.
                        db.execute("INSERT OR IGNORE INTO downloads VALUES (:id, :mod_id, :version, :at)", row)
                db.execute("REPLACE INTO place VALUES (1, ? + 1)", [message.headers["x-stream-offset"]])
            await message.ack()  # On a stream, this asks for more messages and deletes nothing.


if __name__ == "__main__":
    asyncio.run(follow(*sys.argv[1:]))
