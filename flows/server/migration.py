"""Creates a SQLite database for Prefect, from Prefect's own migrations.

Prefect's `create_db()` passes each statement between threads and waits for the disk. It takes
twice as long, and a kill leaves half a database.
"""

import sqlite3
import tempfile
import warnings
from contextlib import closing
from functools import cache
from pathlib import Path

import sqlalchemy
from alembic.migration import MigrationContext
from alembic.operations import Operations
from alembic.script import ScriptDirectory
from prefect.server.database.orm_models import (
    AioSqliteORMConfiguration,
    AsyncPostgresORMConfiguration,
    Base,
)

RECORDS_OF_RUNS = {
    *("alembic_version", "artifact", "artifact_collection", "log"),
    *("flow", "flow_run", "flow_run_state", "task_run", "task_run_state"),
}


@cache
def migrations(dialect: str = "sqlite") -> ScriptDirectory:
    """Return the migrations of the installed Prefect, for SQLite or for PostgreSQL."""
    kind = AioSqliteORMConfiguration if dialect == "sqlite" else AsyncPostgresORMConfiguration
    versions = kind().versions_dir
    return ScriptDirectory(versions.parent.parent, version_locations=[versions])


def create(file: Path, source: sqlite3.Connection | None = None) -> None:
    """Create the file whole or not at all, with tieline's runs from `source` if that is given."""
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:
        with closing(sqlite3.connect(Path(folder, "draft"), isolation_level=None)) as draft:
            if source:
                source.backup(draft)
            draft.executescript("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF")
            if source:
                _keep_only_our_runs(draft)
            _migrate(draft)
            draft.execute("VACUUM INTO ?", [str(Path(folder, "whole"))])
        Path(folder, "whole").rename(file)


def _keep_only_our_runs(draft: sqlite3.Connection) -> None:
    """Delete all but tieline's runs, or a second server would start the user's schedules."""
    draft.executescript("PRAGMA foreign_keys = ON; DELETE FROM flow WHERE name NOT LIKE 'tieline%'")
    for (table,) in draft.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
        if table not in RECORDS_OF_RUNS:
            draft.execute(f'DELETE FROM "{table}"')
        elif table.startswith(("log", "artifact")):
            ours = "flow_run_id IN (SELECT id FROM flow_run)"
            draft.execute(f"DELETE FROM {table} WHERE ({ours}) IS NOT TRUE")
    draft.execute("PRAGMA foreign_keys = OFF")


def _migrate(draft: sqlite3.Connection) -> None:
    scripts = migrations()
    engine = sqlalchemy.create_engine(
        "sqlite://", creator=lambda: draft, isolation_level="AUTOCOMMIT", paramstyle="named"
    )
    with engine.connect() as connection, warnings.catch_warnings():
        warnings.simplefilter("ignore", sqlalchemy.exc.SAWarning)
        context = MigrationContext.configure(connection, opts={"target_metadata": Base.metadata})
        missing = list(scripts.iterate_revisions("head", context.get_current_revision()))
        connection.commit()
        with Operations.context(context):
            for revision in reversed(missing):
                with context.begin_transaction(_per_migration=True):
                    revision.module.upgrade()
        context.stamp(scripts, "head")
        connection.commit()
