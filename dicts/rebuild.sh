#!/usr/bin/env bash
# Trains the shipped dictionaries again, byte for byte.
#
#     dicts/rebuild.sh TRAIN_FOLDER OUT_FOLDER [NAME...]
#
# TRAIN_FOLDER holds the sets that datasets/manifests lists. BITQUILT names the command (default build/bitquilt).
set -euo pipefail

if [ $# -lt 2 ]; then
    echo "usage: $0 TRAIN_FOLDER OUT_FOLDER [NAME...]" >&2
    exit 2
fi
readonly corpus=$1 out=$2 bitquilt=${BITQUILT:-$(dirname "$0")/../build/bitquilt}
shift 2

declare -rA options=(
    [photo]="--max-size 320K --augment"
    [scan]="--max-size 576K"
    [mask]="--max-size 96K --augment"
    [slice]="--max-size 80K --augment"
    [halftone]="--max-size 192K"
    [tone]="--tone"
)

[ $# -gt 0 ] || set -- "${!options[@]}"
mkdir -p "$out"
for name in "$@"; do
    read -ra words <<<"${options[$name]:?is no shipped dictionary}"
    "$bitquilt" train --force "${words[@]}" "$corpus/$name" -o "$out/$name.bqd"
done
