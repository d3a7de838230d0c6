"""Makes the embedded server's first start quick."""

import tempfile
import warnings
from pathlib import Path

import sqlalchemy
from alembic.migration import MigrationContext
from alembic.operations import Operations
from alembic.script import ScriptDirectory
from prefect.server.database import provide_database_interface


def create_if_absent() -> None:
    """Create Prefect's SQLite database, whole or not at all.

    These are Prefect's own migrations. It would apply them on disk, passing each statement between
    threads, which takes three times as long as applying them in memory.
    """
    database = provide_database_interface()
    url = sqlalchemy.make_url(database.database_config.connection_url)
    if url.get_backend_name() != "sqlite" or not url.database or "memory" in str(url):
        return
    file = Path(url.database)
    if file.exists():
        return
    engine = sqlalchemy.create_engine("sqlite://", isolation_level="AUTOCOMMIT", paramstyle="named")
    with engine.connect() as connection, tempfile.TemporaryDirectory(dir=file.parent) as folder:
        _migrate(connection, database.orm.versions_dir, database.Base.metadata)
        draft = Path(folder, file.name)
        connection.execute(sqlalchemy.text("VACUUM INTO :file"), {"file": str(draft)})
        draft.rename(file)
    engine.dispose()


def _migrate(
    connection: sqlalchemy.Connection, versions: Path, tables: sqlalchemy.MetaData
) -> None:
    scripts = ScriptDirectory(versions.parent.parent, version_locations=[versions])
    context = MigrationContext.configure(connection, opts={"target_metadata": tables})
    with Operations.context(context), warnings.catch_warnings():
        warnings.simplefilter("ignore", sqlalchemy.exc.SAWarning)
        for revision in reversed(list(scripts.walk_revisions())):
            with context.begin_transaction(_per_migration=True):
                revision.module.upgrade()
    context.stamp(scripts, "head")
    connection.commit()
