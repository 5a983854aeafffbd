#!/usr/bin/env bash
# Uses bitquilt from another folder as a user would: installed into a prefix, unpacked from its .deb, and
# fetched from the repository's HEAD by CMake. With --system, it checks what is installed under /usr instead.
set -euo pipefail

if (($# < 1)); then
    echo "Usage: $0 BUILD_FOLDER [--system]" >&2
    exit 2
fi
here=$(cd "$(dirname "$0")" && pwd)
build=$(cd "$1" && pwd)
# shellcheck source=tests/tools/install/common.sh
source "$here/common.sh"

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
    declared_functions "$2" >declared
    nm --dynamic --defined-only --just-symbols "$1.so" | sort | diff declared -
    nm --extern-only --defined-only --just-symbols "$1.a" | sort | diff declared -
}

# Prints what is wrong with the links of the pages in a folder, and then fails.
check_links() {
    test -s "$1/README.md"
    PYTHONPATH=$root/tests/source python3 -B -c 'import pathlib, sys, test_links
sys.exit("\n".join(test_links.broken_links(pathlib.Path(sys.argv[1]))) or 0)' "$1"
}

# Builds the release's programs with every name that it offered, and runs them.
check_release_programs() {
    local -r folder=$(mktemp -dp .)
    local program
    cmake -S "$release/checks/project" -B "$folder" -DCMAKE_PREFIX_PATH="$1" >/dev/null
    cmake --build "$folder" --parallel "$(nproc)" >/dev/null
    for program in "$folder"/codec_calls_*; do
        "$program" "$release"
    done
    for program in "$folder"/learn_calls_*; do
        cp -R "$release/stores" "$program.stores"
        "$program" "$release" "$program.stores"
    done
}

check_prefix() {
    local -r prefix=$1
    local libraries
    local -a flags
    libraries=$(dirname "$(find "$prefix"/lib* -name libbitquilt.a -print -quit)")
    check_command "$prefix"
    check_links "$prefix/share/doc/bitquilt"
    # Programs that were linked to the release ask for these names.
    test -e "$libraries/libbitquilt.so.1"
    test -e "$libraries/libbitquilt-learn.so.1"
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
check_release_programs "$work/prefix"
echo "Installed into a prefix: OK"

cpack --config "$build/CPackConfig.cmake" -B package >/dev/null
for dependency in libc6 liblmdb libpng libjpeg libtiff libgif libnettle; do
    dpkg-deb --field package/*.deb Depends | grep "$dependency" >/dev/null
done
dpkg-deb --info package/*.deb triggers | grep -x 'activate-noawait ldconfig' >/dev/null
dpkg-deb --extract package/*.deb unpacked
check_prefix "$work/unpacked/usr"
echo "Unpacked from the .deb: OK"

cmake -S "$root" -B bare -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG=-O1 -DBITQUILT_DECODER_ONLY=ON \
    -DBITQUILT_DICTIONARIES=OFF -DBITQUILT_THREADS=OFF -DCMAKE_INSTALL_PREFIX="$work/bare-prefix" -DCMAKE_INSTALL_LIBDIR=lib >/dev/null
cmake --build bare --parallel "$(nproc)" --target install >/dev/null
read -ra flags < <(PKG_CONFIG_PATH=bare-prefix/lib/pkgconfig pkg-config --cflags --libs bitquilt)
cc "$release/checks/decode_pages.c" "${flags[@]}" -o decode_pages
LD_LIBRARY_PATH=bare-prefix/lib ./decode_pages "$release" bare-prefix/share/bitquilt >/dev/null
echo "The decoder alone, without threads and with its dictionaries as files: OK"

build_user_project fetched -DGIT_URL="file://$root" -DGIT_TAG="$(git -C "$root" rev-parse HEAD)"
if grep -iE '^[a-z_]*(lmdb|png|tiff|jpeg|gif)' fetched/CMakeCache.txt; then
    echo "The codec alone looked for the libraries above" >&2
    exit 1
fi
echo "The codec alone, through FetchContent: OK"
