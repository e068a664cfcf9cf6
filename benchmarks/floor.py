"""The least that a Python relay can do: one send. Given a database, it first makes one FULL commit."""

import asyncio
import os
import sqlite3
import sys
import tty


async def relay(device, port, database=None):
    if db := database and sqlite3.connect(database, isolation_level=None):
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE events (raw BLOB)")
    line = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    tty.setraw(line)
    _, writer = await asyncio.open_connection("127.0.0.1", port)

    def forward():
        data = os.read(line, 4096)
        if db:
            db.execute("INSERT INTO events VALUES (?)", (data,))
        writer.write(data)

    asyncio.get_running_loop().add_reader(line, forward)
    await asyncio.Event().wait()


asyncio.run(relay(sys.argv[1], int(sys.argv[2]), *sys.argv[3:]))
