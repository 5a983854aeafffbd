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

# Level 3's network, with its section's header, comes on top of the KiB that levels 1 and 2 get. The shipped
# dictionaries are the bases of all others, and have none themselves.
with_network() {
    echo "--base none --no-shapes --network --serial-network --max-size $(($1 * 1024 + 136296))"
}

declare -rA options=(
    [photo]="$(with_network 320) --augment"
    [scan]="$(with_network 576)"
    [mask]="$(with_network 96) --augment"
    [slice]="$(with_network 80) --augment"
    [halftone]="$(with_network 192)"
    [tone]="--tone"
    [labels]="--labels --base none"
)

[ $# -gt 0 ] || set -- "${!options[@]}"
mkdir -p "$out"
for name in "$@"; do
    read -ra words <<<"${options[$name]:?is no shipped dictionary}"
    sets=("$corpus/$name")
    [ "$name" != labels ] || sets+=("$corpus/stacks")
    "$bitquilt" train --force "${words[@]}" "${sets[@]}" -o "$out/$name.bqd"
done
