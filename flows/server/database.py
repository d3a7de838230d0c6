"""Chooses the embedded server's database. No existing database is ever migrated or repaired.

A migration would lock out the older Prefect that made the database. So Prefect's own is used only
if it fits the installed Prefect, and is sound. Otherwise tieline makes one of its own beside it.
"""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from itertools import count
from pathlib import Path

import sqlalchemy
from prefect.settings import get_current_settings

from tieline.flows.server.migration import create, migrations
from tieline.flows.server.sqlite import DAMAGED, file_of, is_damaged, read_only
from tieline.schemas.language import _
from tieline.tasks.notices import notify, warn

CHECK_SECONDS = 2  # for the search for damage, so that a very large file delays no run
REVISION = "SELECT version_num FROM alembic_version"


def fitting_url() -> str:
    """Return the URL of a sound database that fits the installed Prefect. Create one if need be."""
    settings = get_current_settings()
    assert settings.server.database.connection_url
    text = settings.server.database.connection_url.get_secret_value()
    url = sqlalchemy.make_url(text)
    dialect = url.get_backend_name()
    if file := file_of(text):
        if not file.exists():
            create(file)
        if _warn_if_damaged(file):
            return _own_url(settings.home)
        if _file_revision(file) == migrations().get_current_head():
            return text
    elif dialect != "sqlite" and _server_revision(url) == migrations(dialect).get_current_head():
        return text
    return _own_url(settings.home, url.database, file)


def _own_url(home: Path, foreign: str | None = None, file: Path | None = None) -> str:
    """Return the URL of tieline's own database. A new one starts with a copy of tieline's runs.

    `foreign` names the database of another version of Prefect, and `file` is its file, if any.
    """
    stem = f"tieline-{migrations().get_current_head()}"
    files = (home / f"{stem}{f'-{number}' if number else ''}.db" for number in count())
    own = next(each for each in files if not (each.exists() and _warn_if_damaged(each)))
    if not own.exists():
        earlier = filter(None, [file, *home.glob("tieline-*.db")])
        source = _newest_with_runs([each for each in earlier if not is_damaged(each)])
        with read_only(source) if source else nullcontext() as runs:
            create(own, runs)
        if foreign:
            text = _(
                "The database {foreign} belongs to another version of Prefect, and is left as it"
                " is. Runs are recorded in {own}, and `tieline serve` shows them."
            ).format(foreign=foreign, own=own)
            notify(text)
    return f"sqlite+aiosqlite:///{own}"


def _warn_if_damaged(file: Path) -> bool:
    """Return True, after a warning, if the file is damaged."""
    if damaged := is_damaged(file, CHECK_SECONDS):
        meanwhile = _("Until then, runs are recorded in another beside it.")
        warn(DAMAGED.format(file=file) + " " + meanwhile)
    return damaged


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
