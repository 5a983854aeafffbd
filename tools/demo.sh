#!/usr/bin/env bash
# The main job from end to end: installs what is missing, builds, learns a dictionary, shows what it gains, encodes,
# decodes, compares, and prints the sizes beside PNG's. It takes the images of FOLDER, or else a generated book.
set -euo pipefail

if (($# > 1)) || { (($# == 1)) && [[ ! -d $1 ]]; }; then
    echo "Usage: $0 [FOLDER]" >&2
    exit 2
fi
root=$(cd "$(dirname "$0")/.." && pwd)
declare -r bitquilt=$root/build/bitquilt work=$root/build/demo
declare -ri MOST_ROWS=30 MOST_HELD_OUT=4
if (($# == 1)) && [[ $(realpath -- "$1")/ == "$(realpath -m "$work")"/* ]]; then
    echo "$0: the demo empties $work; copy the images elsewhere first" >&2
    exit 2
fi

step() {
    printf '\n== %s\n' "$1"
}

# Training and test images are kept apart, so that the sizes are those of pages that the dictionary has not seen.
make_book() {
    local -i page
    mkdir -p "$work/train" "$work/test"
    for page in 1 2 3 4 5 6; do
        "$root/build/bitquilt-synth" book 1200 1000 "$page" >"$work/train/page$page.pbm"
    done
    for page in 7 8 9; do
        "$root/build/bitquilt-synth" book 1200 1000 "$page" >"$work/test/page$page.pbm"
    done
}

# Sets a few of the folder's images aside as copies, and lists the others for training. Level 3 takes about a second a
# page, so the test is kept small. It fails if the folder has too few images to spare one.
hold_out() {
    local name
    local -i images=0
    while IFS= read -rd '' name; do
        if [[ ${name,,} =~ \.(png|tiff?|p[bgpn]m|jpe?g|bmp|gif)$ ]] &&
            ((++images % 4 == 2 && images < 4 * MOST_HELD_OUT)); then
            install -D -m 644 -- "$1/$name" "$work/test/$name"
        else
            printf '%s\0' "$1/$name"
        fi
    done < <(find "$1" -name '.*' ! -path "$1" -prune -o -xtype f -printf '%P\0' | sort -z) >"$work/train.list"
    [[ -d $work/test ]]
}

# round_trip NAME LEVEL [OPTIONS...]
round_trip() {
    "$bitquilt" encode "${@:2}" -r "$work/pbm" -o "$work/$1"
    "$bitquilt" decode -q "${@:3}" -r "$work/$1" -o "$work/$1-decoded" --format pbm
    diff -r "$work/pbm" "$work/$1-decoded"
}

print_sizes() {
    local -r row='%-28.28s %10s %10s %10s %10s %10s\n'
    local -a sizes totals=(0 0 0 0 0)
    local -i count=0 column
    local name
    # shellcheck disable=SC2059
    {
        printf "$row" "" "" own own shipped shipped bytes PNG "level 1" "level 2" "level 1" "level 2"
        while IFS= read -rd '' name; do
            name=${name%.pbm}
            mapfile -t sizes < <(stat -c %s "$work/png/$name.png" "$work"/{own,shipped}-{1,2}/"$name.bq")
            for column in "${!sizes[@]}"; do
                totals[column]=$((totals[column] + sizes[column]))
            done
            if ((++count <= MOST_ROWS)); then
                printf "$row" "${name//[[:cntrl:]]/?}" "${sizes[@]}"
            fi
        done < <(find "$work/pbm" -type f -printf '%P\0' | sort -z)
        printf "$row" "total of $count" "${totals[@]}"
    }
}

step "Building"
"$root/tools/setup.sh"
cmake -S "$root" -B "$root/build" >/dev/null
cmake --build "$root/build" --parallel "$(nproc)" --target bitquilt bitquilt-synth >/dev/null
rm -rf "$work"
mkdir -p "$work"

if (($# == 0)); then
    make_book
    testing=$work/test
    step "Learning a dictionary from six pages of a generated book, and testing it on three others"
    "$bitquilt" train --max-size 256K --test "$testing" "$work/train" -o "$work/own.bqd"
else
    testing=$(realpath -- "$1")
    if hold_out "$testing"; then
        step "Learning a dictionary from $testing, and testing it on a few images that are held out"
        "$bitquilt" train --test "$work/test" -0 --files-from "$work/train.list" -o "$work/own.bqd"
    else
        step "Learning a dictionary from $testing"
        "$bitquilt" train "$testing" -o "$work/own.bqd"
    fi
fi

step "Making black and white copies of the first pages in $testing"
# A file that cannot be read is reported, and the demo goes on with the others.
"$bitquilt" encode -q -1 --binarize --verify -r "$testing" -o "$work/binarized" || [[ -d $work/binarized ]]
"$bitquilt" decode -q --page 1 -r "$work/binarized" -o "$work/pbm" --format pbm
"$bitquilt" decode -q --page 1 -r "$work/binarized" -o "$work/png" --format png

step "Encoding, decoding and comparing, with that dictionary and with the shipped ones"
for level in 1 2; do
    round_trip "own-$level" "-$level" -D "$work/own.bqd"
    round_trip "shipped-$level" "-$level"
done

step "Every image came back exactly"
print_sizes
echo
if (($# == 1)); then
    echo "The own dictionary has seen most or all of these images; expect somewhat larger files from new ones."
fi
echo "The files are in $work, and the command is $bitquilt."
