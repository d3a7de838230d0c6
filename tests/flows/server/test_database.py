"""The embedded server migrates no database, and loses no run of an earlier release."""

import shutil
import sqlite3
from contextlib import closing

import pytest
import sqlalchemy
from alembic.migration import MigrationContext
from alembic.operations import Operations
from prefect.settings import get_current_settings, temporary_settings

from tieline.flows.server import database
from tieline.flows.server.migration import migrations

pytestmark = pytest.mark.slow

RUNS = """
DELETE FROM flow_run; DELETE FROM flow; DELETE FROM log; DELETE FROM artifact; DELETE FROM task_run;
INSERT INTO flow (id, name) VALUES ('f1', 'tieline'), ('f2', 'payroll');
INSERT INTO flow_run (id, name, flow_id) VALUES ('r1', 'gansu', 'f1'), ('r2', 'march', 'f2');
INSERT INTO log (name, level, message, timestamp, flow_run_id)
    VALUES ('a', 20, 'ours', '2025-01-01', 'r1'), ('a', 20, 'theirs', '2025-01-01', 'r2');
INSERT INTO deployment (name, flow_id) VALUES ('nightly', 'f1');
"""


def column(file, query):
    with closing(sqlite3.connect(file)) as connection:
        return [row[0] for row in connection.execute(query)]


@pytest.fixture
def users(tmp_path, api_url):
    """The user's database, which fits the installed Prefect. It has one run of tieline's."""
    file = tmp_path / "home #1" / "prefect.db"
    file.parent.mkdir()
    with (
        database.read_only(get_current_settings().home / "prefect.db") as source,
        closing(sqlite3.connect(file)) as copy,
    ):
        source.backup(copy)
        copy.executescript(RUNS)
    url = f"sqlite+aiosqlite:///{file}"
    with temporary_settings({"home": file.parent, "server.database.connection_url": url}):
        yield file


def make_older(file):
    head = migrations().get_revision("head")
    engine = sqlalchemy.create_engine(f"sqlite:///{file}", poolclass=sqlalchemy.NullPool)
    with engine.begin() as connection:
        context = MigrationContext.configure(connection)
        with Operations.context(context):
            head.module.downgrade()
        context.stamp(migrations(), head.down_revision)


def chosen():
    return database.fitting_url().removeprefix("sqlite+aiosqlite:///")


def test_postgresql_has_migrations_of_its_own():
    assert migrations("postgresql").get_current_head() != migrations().get_current_head()


def test_a_database_that_fits_is_used(users):
    assert chosen() == str(users)


def test_an_older_database_is_left_alone_and_only_our_runs_are_copied(users, capsys):
    make_older(users)
    before = users.read_bytes()
    own = chosen()
    assert users.read_bytes() == before
    assert column(own, database.REVISION) == [migrations().get_current_head()]
    assert column(own, "SELECT name FROM flow_run") == ["gansu"]
    assert column(own, "SELECT message FROM log") == ["ours"]
    assert column(own, "SELECT name FROM deployment") == []
    assert own in capsys.readouterr().err
    assert chosen() == own
    assert not capsys.readouterr().err


def test_after_an_upgrade_the_runs_come_from_our_own_earlier_database(users):
    make_older(users)
    earlier = shutil.copy(users, users.with_name("tieline-earlier.db"))
    with closing(sqlite3.connect(earlier)) as connection, connection:
        connection.execute("UPDATE flow_run SET name = 'later', created = '2999-01-01'")
    assert column(chosen(), "SELECT name FROM flow_run") == ["later"]


@pytest.mark.parametrize(
    "change", ["UPDATE alembic_version SET version_num = 'newer'", "DROP TABLE alembic_version"]
)
def test_a_newer_or_unknown_database_is_neither_changed_nor_copied(users, monkeypatch, change):
    with closing(sqlite3.connect(users)) as connection, connection:
        connection.execute(change)
    before = users.read_bytes()
    sources = []
    monkeypatch.setattr(database, "create", lambda file, source: sources.append(source))
    assert chosen() != str(users)
    assert sources == [None]
    assert users.read_bytes() == before
