#!/usr/bin/env bash
# Sets up Wine 10 and Windows CPython in a folder, on Debian 12. Afterwards `FOLDER/wine` runs a
# Windows program. It needs micromamba, and Debian's wine, wine64 and patchelf.
set -euo pipefail
mkdir -p "$1" && cd "$1"
here=$PWD
for tool in wine patchelf micromamba; do
    command -v "$tool" >/dev/null || { echo "$tool is missing: see docs/developing.md" >&2; exit 1; }
done

# Debian 12's Wine 8 cannot load Polars. Debian 13's is unpacked here, with its own C library.
rm -rf apt debs root python prefix
mkdir -p apt/lists/partial apt/cache debs root
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | sed -n 1p)
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >apt/sources.list
apt=(apt-get -qq -o "Dir::Etc::sourcelist=$here/apt/sources.list" -o Dir::Etc::sourceparts=-
    -o "Dir::State::lists=$here/apt/lists" -o "Dir::Cache=$here/apt/cache")
"${apt[@]}" update
(cd debs && "${apt[@]}" download wine wine64 libwine libc6 libz-mingw-w64)
for deb in debs/*.deb; do dpkg -x "$deb" root; done
rm -r apt debs

libraries=$here/root/usr/lib/x86_64-linux-gnu
for program in wine wineserver; do
    patchelf --set-interpreter "$libraries/ld-linux-x86-64.so.2" --force-rpath \
        --set-rpath "$libraries" "root/usr/lib/wine/${program}64"
    ln -sf "${program}64" "root/usr/lib/wine/$program"
done
# What libwine's installation script would do: make zlib one of Wine's own libraries.
zlib=$libraries/wine/x86_64-windows/zlib1.dll
cp root/usr/x86_64-w64-mingw32/lib/zlib1.dll "$zlib"
{ printf 'Wine builtin DLL'; head -c 16 /dev/zero; } | dd of="$zlib" bs=1 seek=64 conv=notrunc status=none

micromamba create --quiet --yes --prefix "$here/python" --platform win-64 -c conda-forge python=3.11
rm -rf python/lib python/bin # laid out for Linux

cat >wine <<EOF
#!/bin/sh
export WINEPREFIX='$here/prefix' WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEDLLOVERRIDES='ucrtbase=n,b;winedbg.exe=d;mscoree=;mshtml=' # NumPy needs Microsoft's ucrtbase
export WINEPATH='Z:$here/python;Z:$here/python/Library/bin'
exec '$here/root/usr/lib/wine/wine' "\$@"
EOF
chmod +x wine
./wine wineboot --init
touch ready
