"""The cache holds pickles, so only its owner may write to it."""

import os
import sys

import pytest

from tieline.tasks.execution.cache import Cache

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")


def mode(path):
    return path.stat().st_mode & 0o777


@posix
def test_a_new_folder_is_private_whatever_the_umask(cache_folder):
    former = os.umask(0)
    try:
        assert Cache.from_environment().folder == cache_folder
    finally:
        os.umask(former)
    assert mode(cache_folder) == 0o700
    assert not Cache.from_environment().warning


@posix
def test_an_open_folder_is_closed_and_loses_what_others_could_have_written(cache_folder):
    cache_folder.mkdir(parents=True)
    cache_folder.chmod(0o775)
    safe, unsafe = (cache_folder / f"tieline-{digit * 64}" for digit in "01")
    for entry, permissions in ((safe, 0o644), (unsafe, 0o664)):
        entry.touch()
        entry.chmod(permissions)
    assert Cache.from_environment().folder == cache_folder
    assert (mode(cache_folder), list(cache_folder.iterdir())) == (0o700, [safe])


@posix
def test_a_shared_folder_with_other_uses_is_neither_changed_nor_trusted(cache_folder):
    cache_folder.mkdir(parents=True)
    cache_folder.chmod(0o777)
    (cache_folder / "notes.txt").touch()
    assert Cache.from_environment().folder != cache_folder
    assert mode(cache_folder) == 0o777
    assert "other users can write to it" in Cache.from_environment().warning


@posix
def test_nor_is_another_user_s_folder(cache_folder, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert Cache.from_environment().folder != cache_folder
    assert "belongs to another user" in Cache.from_environment().warning


def test_a_folder_that_cannot_be_made_is_warned_of_and_stood_in_for(cache_folder):
    cache_folder.parent.mkdir(exist_ok=True)
    cache_folder.touch()
    cache = Cache.from_environment()
    assert f"The cache folder {cache_folder} cannot be used" in cache.warning
    stand_in = cache.folder
    assert stand_in.is_dir()
    del cache
    assert not stand_in.exists()
