"""The embedded server migrates no database, loses no earlier run, and outlives a damaged one."""

import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import sqlalchemy
from alembic.migration import MigrationContext
from alembic.operations import Operations
from prefect.settings import get_current_settings, temporary_settings

from tests.processes import TIELINE, environment, finished
from tests.studies import SMALL
from tieline.flows.server import database
from tieline.flows.server.migration import migrations
from tieline.flows.server.sqlite import diagnosis, read_only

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
        read_only(get_current_settings().home / "prefect.db") as source,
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


def damage(file, table):
    """Overwrite the first page of a table and of its indexes, or without one the file's header."""
    pages = column(file, f"SELECT rootpage FROM sqlite_master WHERE tbl_name = '{table}'") or [1]
    [size] = column(file, "PRAGMA page_size")
    with Path(file).open("r+b") as content:
        for page in pages:
            content.seek((page - 1) * size)
            content.write(b"\xa5" * size)


@pytest.mark.parametrize("table", ["flow_run", "events", None])
def test_a_damaged_database_is_named_and_left_alone(users, monkeypatch, capsys, table):
    sound = shutil.copy(users, users.with_name("sound"))
    monkeypatch.setattr(database, "create", lambda file, source: shutil.copy(sound, file))
    assert diagnosis(f"sqlite:///{users}") == ""
    damage(users, table)
    before = users.read_bytes()
    own = chosen()
    assert f"{users} is damaged" in capsys.readouterr().err
    assert f"{users} is damaged" in diagnosis(f"sqlite:///{users}")
    assert (users.read_bytes(), chosen()) == (before, own)
    damage(own, table)
    assert chosen() not in (own, str(users))
    assert f"{own} is damaged" in capsys.readouterr().err


def test_a_run_passes_a_damaged_database_and_deletes_old_events(users, tmp_path):
    own = shutil.copy(users, users.with_name(f"tieline-{migrations().get_current_head()}.db"))
    damage(users, "flow_run")
    with closing(sqlite3.connect(own)) as connection, connection:
        connection.executescript("DELETE FROM flow_run; DELETE FROM deployment; DELETE FROM flow")
        for days in (6, 8, 400):  # Prefect keeps events for a week.
            time = f"{datetime.now(UTC) - timedelta(days):%Y-%m-%d %H:%M:%S.%f}"
            connection.execute(
                "INSERT INTO events (occurred, event, resource_id, resource, related_resource_ids,"
                " related, payload, received, recorded) VALUES (?1, ?2, 'old', '{}', '[]', '[]',"
                " '{}', ?1, ?1)",
                [time, f"{days} days"],
            )
    command = ("run", SMALL / "surplus", "--out", tmp_path / "out", "--workers", 1)
    run = finished(*TIELINE, *command, env=environment(PREFECT_HOME=users.parent))
    assert run.returncode == 0, run.stderr
    assert f"{users} is damaged" in run.stderr
    assert column(own, "SELECT event FROM events WHERE resource_id = 'old'") == ["6 days"]
    assert column(own, "SELECT state_name FROM flow_run WHERE name = 'surplus'") == ["Completed"]
