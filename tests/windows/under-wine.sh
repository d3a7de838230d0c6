#!/usr/bin/env bash
# Runs tests/windows under the Wine that setup-wine.sh left in a folder. Further arguments go to
# pytest. What is tested is a wheel that Windows Python builds from the last commit.
set -euo pipefail
here=$(realpath "$1") && shift
windows() { "$here/wine" python "$@" </dev/null 2>&1 | cat; } # Wine needs its output piped
trap 'WINEPREFIX="$here/prefix" "$here/root/usr/lib/wine/wineserver" --kill || true' EXIT

# As git for Windows checks it out: the links in src/tieline become plain files.
rm -rf "$here/clone"
git clone --quiet --config core.symlinks=false --config core.autocrlf=true . "$here/clone"
cd "$here/clone"

# Windows' pip would do the same in ten minutes.
uv pip install --quiet --python-platform windows --python-version 3.11 --compile-bytecode \
    --target "$here/python/Lib/site-packages" --constraint requirements/dev.txt \
    --requirement requirements/run.txt pytest pip setuptools
pip=(-m pip --quiet --disable-pip-version-check)
windows "${pip[@]}" wheel --no-index --no-deps --no-build-isolation --wheel-dir dist .
windows "${pip[@]}" install --no-index --no-deps --force-reinstall --no-warn-script-location dist/*.whl
windows -m pytest tests/windows "$@"
