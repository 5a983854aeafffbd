#!/usr/bin/env bash
# Uses bitquilt from another folder as a user would: installed into a prefix, unpacked from its .deb, and
# fetched from the repository's HEAD by CMake. With --system, it checks what is installed under /usr instead.
set -euo pipefail

if (($# < 1)); then
    echo "Usage: $0 BUILD_FOLDER [--system]" >&2
    exit 2
fi
here=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$here/../../.." && pwd)
build=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "$0: line $LINENO failed: $BASH_COMMAND" >&2' ERR
set -o errtrace
cd "$work"

awk '/^```c$/ { inside = 1; next } inside && /^```/ { exit } inside' "$root/README.md" >example.c

# build_user_project FOLDER [CMAKE OPTIONS...]
build_user_project() {
    cmake -S "$here" -B "$1" -DEXAMPLE="$work/example.c" "${@:2}" >/dev/null
    cmake --build "$1" --parallel "$(nproc)" >/dev/null
    local program
    for program in "$1"/with_*; do
        "$program" >/dev/null
    done
}

check_command() {
    local -r bitquilt=$1/bin/bitquilt
    "$build/bitquilt-synth" text 600 400 >page.pbm
    "$bitquilt" train -qf page.pbm -o own.bqd
    "$bitquilt" encode -qf -D own.bqd page.pbm
    "$bitquilt" decode -qf -D own.bqd page.bq -o page.tif
    "$bitquilt" encode -c page.tif | "$bitquilt" decode - | cmp - page.pbm
    grep -qF '\-\-binarize' "$1/share/man/man1/bitquilt.1"
    test -s "$1/share/bash-completion/completions/bitquilt"
}

# check_exports LIBRARY_WITHOUT_EXTENSION HEADER: exactly the header's functions, from both libraries.
check_exports() {
    tr '\n' ' ' <"$2" | grep -oP '(?<!define )BQ_API [^;(]*\b\Kbql?_\w+(?=\()' | sort >declared
    nm --dynamic --defined-only --just-symbols "$1.so" | sort | diff declared -
    nm --extern-only --defined-only --just-symbols "$1.a" | sort | diff declared -
}

check_prefix() {
    local -r prefix=$1
    local libraries
    local -a flags
    libraries=$(dirname "$(find "$prefix"/lib* -name libbitquilt.a -print -quit)")
    check_command "$prefix"
    check_exports "$libraries/libbitquilt" "$prefix/include/bitquilt.h"
    check_exports "$libraries/libbitquilt-learn" "$prefix/include/bitquilt_learn.h"

    local -x PKG_CONFIG_PATH=$libraries/pkgconfig
    read -ra flags < <(pkg-config --cflags --libs bitquilt)
    cc -std=c11 -Wall -Wextra -Werror example.c "${flags[@]}" -o example
    LD_LIBRARY_PATH=$libraries ./example >/dev/null
    read -ra flags < <(pkg-config --cflags --libs --static bitquilt)
    cc example.c "${flags[@]/#-lbitquilt/-l:libbitquilt.a}" -o example
    ./example >/dev/null
    read -ra flags < <(pkg-config --cflags --libs bitquilt-learn)
    c++ -std=c++11 -Wall -Wextra -Wpedantic -Werror -x c++ "$here/learner.c" "${flags[@]}" -o learner
    LD_LIBRARY_PATH=$libraries ./learner

    build_user_project "$(mktemp -dp .)" -DCMAKE_PREFIX_PATH="$prefix"
}

if [[ ${2:-} == --system ]]; then
    check_prefix /usr
    echo "Installed under /usr: OK"
    exit
fi

cmake --install "$build" --prefix "$work/prefix" >/dev/null
check_prefix "$work/prefix"
echo "Installed into a prefix: OK"

cpack --config "$build/CPackConfig.cmake" -B package >/dev/null
for dependency in libc6 liblmdb libpng libjpeg libtiff libnettle; do
    dpkg-deb --field package/*.deb Depends | grep "$dependency" >/dev/null
done
dpkg-deb --extract package/*.deb unpacked
check_prefix "$work/unpacked/usr"
echo "Unpacked from the .deb: OK"

build_user_project fetched -DGIT_URL="file://$root" -DGIT_TAG="$(git -C "$root" rev-parse HEAD)"
if grep -iE '^[a-z_]*(lmdb|png|tiff|jpeg)' fetched/CMakeCache.txt; then
    echo "The codec alone looked for the libraries above" >&2
    exit 1
fi
echo "The codec alone, through FetchContent: OK"
