#!/usr/bin/env bash
# Cross-builds the codec for another system, installs it, checks that the shared library exports exactly the header's
# functions, and links programs to both libraries, through CMake and through pkg-config.
#
#   windows   needs MinGW: tools/setup.sh portability. With WINE=wine it also runs the programs, on the golden files.
#   i686      32-bit Linux. Needs its gcc: tools/setup.sh portability. It also runs the golden files.
#   aarch64   64-bit ARM Linux, with NEON. Needs its gcc and qemu: tools/setup.sh portability. It also decodes the
#             release's files, and runs the tests that pin the encoder's bytes and compare the kernels.
#   macos     needs zig, llvm-nm, llvm-objdump and llvm-install-name-tool on the PATH. Nothing is run.
#             ARCH is arm64 (default) or x86_64.
set -euo pipefail

if [[ ! ${1:-} =~ ^(windows|i686|aarch64|macos)$ ]]; then
    echo "Usage: $0 windows|i686|aarch64|macos [CMAKE OPTIONS...]" >&2
    exit 2
fi
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/tools/install/common.sh
source "$here/../tools/install/common.sh"

# build_and_use COMPILER [CMAKE OPTIONS...] leaves prefix/, programs in user/, and the header's functions in declared.
build_and_use() {
    local -a flags
    local -ra options=(-DCMAKE_C_COMPILER="$1" -DCMAKE_INSTALL_LIBDIR=lib --no-warn-unused-cli "${@:2}")
    cmake -S "$root" -B build -DBITQUILT_TOOLS=OFF "${options[@]}" >/dev/null
    cmake --build build --parallel "$(nproc)" >build.log || { cat build.log >&2 && return 1; }
    cmake --install build --prefix installed >/dev/null
    mv installed prefix # it must work wherever it is put
    declared_functions prefix/include/bitquilt.h >declared

    cmake -S "$here/user" -B user -Dbitquilt_DIR="$work/prefix/lib/cmake/bitquilt" "${options[@]}" >/dev/null
    cmake --build user --parallel "$(nproc)" >build.log || { cat build.log >&2 && return 1; }
    read -ra flags < <(PKG_CONFIG_LIBDIR=$work/prefix/lib/pkgconfig pkg-config --cflags --libs bitquilt)
    "$1" "$root/examples/one_call.c" "${flags[@]}" -o user/one_call
}

pe_exports() {
    x86_64-w64-mingw32-objdump -p "$1" | sed -n '/^\[Ordinal\/Name Pointer\] Table/,/^$/s/^\t\[.* //p' | sort
}

pe_imports() {
    x86_64-w64-mingw32-objdump -p "$1" | sed -n 's/^\tDLL Name: //p'
}

check_windows() {
    local -r compiler=x86_64-w64-mingw32-gcc
    build_and_use $compiler -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=AMD64 -DBITQUILT_WERROR=ON "$@"
    pe_exports prefix/bin/libbitquilt.dll | diff declared -
    [[ $(pe_imports user/codec_calls_bitquilt.exe) == *libbitquilt.dll* ]]
    [[ $(pe_imports user/one_call.exe) == *libbitquilt.dll* ]]
    [[ $(pe_imports user/codec_calls_static.exe) != *bitquilt* ]]
    [[ -z $(pe_exports user/codec_calls_static.exe) ]]
    echo "Built, installed and linked for Windows; the DLL exports the header's $(wc -l <declared) functions: OK"

    if [[ -n ${WINE:-} ]]; then
        local runtime program
        cp prefix/bin/libbitquilt.dll user
        for runtime in libwinpthread-1.dll libgcc_s_seh-1.dll; do
            cp "$($compiler -print-file-name=$runtime)" user
        done
        for program in user/{decode_pages,codec_calls}_{bitquilt,static}.exe; do
            "$WINE" "$program" "$release"
        done
        echo "Run under Wine: OK"
    fi
}

check_i686() {
    local -r compiler=i686-linux-gnu-gcc
    local program
    build_and_use $compiler -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=i686 "$@"
    nm --dynamic --defined-only --just-symbols prefix/lib/libbitquilt.so | sort | diff declared -
    # Static, so that they run on a 64-bit system with no 32-bit libraries.
    for program in "$release/checks/decode_pages.c" "$here/too_wide.c"; do
        $compiler -static -pthread -Iprefix/include "$program" prefix/lib/libbitquilt.a -o program
        ./program "$release"
    done
    echo "Built, installed, linked and run for 32-bit x86: OK"
}

check_aarch64() {
    local -r compiler=aarch64-linux-gnu-gcc suites=$root/tests/codec
    local -ra flags=(-std=c11 -O1 -D_POSIX_C_SOURCE=200809L -DGOLDEN_FOLDER="\"$suites/golden\"" -I"$here/runner" -I"$root"
        -I"$root/tests" -Iprefix/include)
    local program chosen
    local -a wraps
    $compiler -dM -E - </dev/null | grep __ARM_NEON >/dev/null
    build_and_use $compiler -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DBITQUILT_WERROR=ON "$@"
    aarch64-linux-gnu-nm --dynamic --defined-only --just-symbols prefix/lib/libbitquilt.so | sort | diff declared -
    $compiler -static -pthread -Iprefix/include "$release/checks/decode_pages.c" prefix/lib/libbitquilt.a -o program
    qemu-aarch64 program "$release"
    # The suites call functions that the installed library hides, and level 3's calls the learner's search for glyphs.
    find "$suites/support" "$root/learn/glyphs" -name '*.c' ! -name '*_avx2.c' -print0 | xargs -0 $compiler "${flags[@]}" -c
    for program in "$suites"/test_*.c; do
        case ${program##*/} in
        *golden* | test_kernels.c | test_lanes.c) chosen=. ;;
        test_groups.c | test_level_1.c | test_level_3.c | test_numbers.c | test_tone.c) chosen='golden|keep_their_bytes|numbers$' ;;
        *) continue ;;
        esac
        [[ $program == *test_level_3.c ]] && wraps=(-Xlinker --wrap=bq_find_effort) || wraps=()
        $compiler "${flags[@]}" "${wraps[@]}" -static -pthread "$program" ./*.o build/codec/libbitquilt.a -lm -o program
        TESTS=$chosen qemu-aarch64 program
    done
    echo "Built, installed, linked and run for 64-bit ARM: OK"
}

check_macos() {
    local -r arch=${ARCH:-arm64}
    local tool
    for tool in "cc -target ${arch/arm64/aarch64}-macos" ar ranlib; do
        printf '#!/bin/sh\nexec zig %s "$@"\n' "$tool" | install /dev/stdin "zig-${tool%% *}"
    done
    # CMake uses run paths only if sw_vers names a macOS that has them.
    printf '#!/bin/sh\necho 13.0\n' | install /dev/stdin sw_vers
    PATH=$work:$PATH
    build_and_use "$work/zig-cc" -DCMAKE_SYSTEM_NAME=Darwin -DCMAKE_SYSTEM_PROCESSOR="$arch" \
        -DCMAKE_AR="$work/zig-ar" -DCMAKE_RANLIB="$work/zig-ranlib" \
        -DCMAKE_INSTALL_NAME_TOOL="$(command -v llvm-install-name-tool)" "$@"
    # Zig's linker exports two symbols of its own making.
    llvm-nm --extern-only --defined-only --just-symbol-name prefix/lib/libbitquilt.dylib |
        grep -vx -e ___dso_handle -e __mh_dylib_header | sed 's/^_//' | sort | diff declared -
    [[ $(llvm-objdump --macho --dylibs-used user/codec_calls_bitquilt) == *@rpath/libbitquilt.1.dylib* ]]
    [[ $(llvm-objdump --macho --dylibs-used user/codec_calls_static) != *libbitquilt* ]]
    [[ $(llvm-objdump --macho --rpaths user/one_call) == *"$work/prefix/lib"* ]]
    echo "Built, installed and linked for macOS on $arch, exporting the header's $(wc -l <declared) functions: OK"
}

"check_$1" "${@:2}"
