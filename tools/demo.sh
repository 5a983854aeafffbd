#!/usr/bin/env bash
# The main job from end to end: installs what is missing, builds, learns a dictionary, encodes, decodes, compares,
# and prints the sizes beside PNG's. It takes the images of FOLDER, or else synthetic ones and the CCITT fax charts.
set -euo pipefail

if (($# > 1)) || { (($# == 1)) && [[ ! -d $1 ]]; }; then
    echo "Usage: $0 [FOLDER]" >&2
    exit 2
fi
root=$(cd "$(dirname "$0")/.." && pwd)
declare -r bitquilt=$root/build/bitquilt work=$root/build/demo
declare -ri MOST_ROWS=30
if (($# == 1)) && [[ $(realpath -- "$1")/ == "$(realpath -m "$work")"/* ]]; then
    echo "$0: the demo empties $work; copy the images elsewhere first" >&2
    exit 2
fi

step() {
    printf '\n== %s\n' "$1"
}

# Training and test images are kept apart, so that the sizes are those of pages that the dictionary has not seen.
make_samples() {
    local kind
    local -i seed chart
    mkdir -p "$work/train" "$work/test"
    for kind in text photo halftone mask slice; do
        for seed in 1 2 3 4; do
            "$root/build/bitquilt-synth" "$kind" 1024 768 "$seed" >"$work/train/$kind$seed.pbm"
        done
        "$root/build/bitquilt-synth" "$kind" 1024 768 5 >"$work/test/$kind.pbm"
    done
    for chart in 1 3 5 7; do
        jbgtopbm "/usr/share/jbigkit-testdata/ccitt$chart.jbg" "$work/train/ccitt$chart.pbm"
        jbgtopbm "/usr/share/jbigkit-testdata/ccitt$((chart + 1)).jbg" "$work/test/ccitt$((chart + 1)).pbm"
    done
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
"$root/tools/setup.sh" demo
cmake -S "$root" -B "$root/build" >/dev/null
cmake --build "$root/build" --parallel "$(nproc)" --target bitquilt bitquilt-synth >/dev/null
rm -rf "$work"
mkdir -p "$work"

if (($# == 1)); then
    training=$(realpath -- "$1")
    testing=$training
else
    make_samples
    training=$work/train
    testing=$work/test
fi

step "Learning a dictionary from $training"
"$bitquilt" train "$training" -o "$work/own.bqd"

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
if [[ $training == "$testing" ]]; then
    echo "The own dictionary has seen these images; expect somewhat larger files from new ones."
fi
echo "The files are in $work, and the command is $bitquilt."
