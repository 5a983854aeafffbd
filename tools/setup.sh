#!/usr/bin/env bash
# Installs the Debian or Ubuntu packages that are missing for the given purposes; building is always one.
set -euo pipefail

# Only an x86-64 build checks its CPU, which a test does on emulated ones.
emulator=
if [[ $(uname -m) == x86_64 ]]; then
    emulator=qemu-user
fi

declare -rA PACKAGES=(
    [build]="gcc libc6-dev make cmake pkg-config liblmdb-dev nettle-dev libpng-dev libjpeg-dev libtiff-dev libgif-dev zlib1g-dev libzstd-dev"
    [demo]="" # it needs only the build
    [test]="libcmocka-dev python3 netpbm libtiff-tools libjpeg-turbo-progs imagemagick gnuplot-nox time zstd qpdf poppler-utils mupdf-tools ghostscript $emulator"
    [ci]="git g++ ninja-build dpkg-dev file clang-format clang-tidy shellcheck flake8 mypy"
    [benchmark]="libjbig-dev libcharls-dev libjxl-tools gnuplot-nox"
    [mpi]="libopenmpi-dev openmpi-bin"
    [measure]="python3 time xz-utils poppler-utils djvulibre-bin"
    [portability]="gcc-mingw-w64-x86-64-win32 gcc-i686-linux-gnu libc6-dev-i386-cross gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user"
    [fuzz]="clang libclang-rt-dev"
)

declare -a wanted=() missing=()
for purpose in build "$@"; do
    if [[ ! -v PACKAGES[$purpose] ]]; then
        echo "Usage: $0 [PURPOSE...], with purposes from: ${!PACKAGES[*]}" >&2
        exit 2
    fi
    read -ra names <<<"${PACKAGES[$purpose]}"
    wanted+=("${names[@]}")
done

if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get; going on as if the equivalents of these were installed: ${wanted[*]}" >&2
    exit 0
fi

# What a package provides counts too, and any gnuplot will do for gnuplot-nox, with which the others conflict.
installed=$(dpkg-query --show --showformat='${db:Status-Status} ${Package} ${Provides} \n' |
    sed -n 's/^installed//p' | tr ',\n' '  ')
if command -v gnuplot >/dev/null; then
    installed+=" gnuplot-nox "
fi
for package in "${wanted[@]}"; do
    if [[ $installed != *" $package "* ]]; then
        missing+=("$package")
    fi
done
if ((${#missing[@]} == 0)); then
    exit 0
fi

declare -a apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
        echo "Install these packages as root, then try again: ${missing[*]}" >&2
        exit 1
    fi
    apt=(sudo "${apt[@]}")
fi
echo "Installing ${missing[*]}" >&2
# One broken third-party source fails the update, but seldom the installation.
"${apt[@]}" update || true
"${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null
