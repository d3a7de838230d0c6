"""Chooses the embedded server's database. No existing database is ever migrated.

A migration would lock out the older Prefect that made the database. So Prefect's own is used only
if it already fits the installed Prefect. Otherwise tieline makes one of its own beside it.
"""

import asyncio
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from pathlib import Path

import sqlalchemy
from prefect.settings import get_current_settings

from tieline.flows.server.migration import create, migrations
from tieline.tasks.notices import notify

REVISION = "SELECT version_num FROM alembic_version"


def fitting_url() -> str:
    """Return the URL of a database that fits the installed Prefect, creating one if need be."""
    settings = get_current_settings()
    assert settings.server.database.connection_url
    text = settings.server.database.connection_url.get_secret_value()
    url, earlier = sqlalchemy.make_url(text), []
    newest = migrations().get_current_head()
    if url.get_backend_name() != "sqlite":
        if _server_revision(url) == migrations(url.get_backend_name()).get_current_head():
            return text
    elif url.database and "memory" not in url.database + str(url.query):
        file = Path(url.database)
        if not file.exists():
            create(file)
        if _file_revision(file) == newest:
            return text
        earlier.append(file)
    own = settings.home / f"tieline-{newest}.db"
    if not own.exists():
        source = _newest_with_runs([*earlier, *settings.home.glob("tieline-*.db")])
        with read_only(source) if source else nullcontext() as runs:
            create(own, runs)
        notify(
            f"The database {url.database} belongs to another version of Prefect, and is left as it"
            f" is. Runs are recorded in {own}, and `tieline serve` shows them."
        )
    return f"sqlite+aiosqlite:///{own}"


def read_only(file: Path) -> closing[sqlite3.Connection]:
    """Open a SQLite file so that it cannot be changed."""
    uri = file.absolute().as_uri().replace("file://", "file:////" if _is_share(file) else "file://")
    return closing(sqlite3.connect(f"{uri}?mode=ro", timeout=60, uri=True))


def _is_share(file: Path) -> bool:
    """Return True for a Windows network path. Its URI would have a host, which SQLite refuses."""
    return file.absolute().drive.startswith("\\\\")


def _file_revision(file: Path) -> str | None:
    with read_only(file) as database:
        if not database.execute("PRAGMA table_info(alembic_version)").fetchall():
            return None
        return next((str(row[0]) for row in database.execute(REVISION).fetchall()), None)


def _server_revision(url: sqlalchemy.URL) -> str | None:
    from sqlalchemy.ext.asyncio import create_async_engine

    async def ask() -> str | None:
        async with create_async_engine(url, poolclass=sqlalchemy.NullPool).connect() as database:
            try:
                return str(await database.scalar(sqlalchemy.text(REVISION)))
            except sqlalchemy.exc.ProgrammingError:  # there is no such table
                return None

    with ThreadPoolExecutor() as thread:  # a notebook's own thread already has an event loop
        return thread.submit(asyncio.run, ask()).result()


def _newest_with_runs(files: list[Path]) -> Path | None:
    """Return the file with tieline's most recent run, of those that this Prefect can migrate."""
    latest, known = {}, {each.revision for each in migrations().walk_revisions()}
    for file in files:
        if _file_revision(file) in known:
            with read_only(file) as database:
                [(created,)] = database.execute(
                    "SELECT max(flow_run.created) FROM flow_run JOIN flow ON flow.id = flow_id"
                    " WHERE flow.name LIKE 'tieline%'"
                ).fetchall()
            if created:
                latest[created] = file
    return latest[max(latest)] if latest else None
