#!/usr/bin/env bash
# Draws size against speed, a panel for each set, from the benchmark's table.
#
#     build/bitquilt-benchmark --tsv SET... | tools/bench/codecs/plot.sh > plot.svg
#
# speeds.py plot adds DjVu and crackle to the table.
set -euo pipefail

# Names become gnuplot strings in single quotes, where only a quote and the backtick mean anything.
awk -F '\t' -v quote="'" '
    function text(name) {
        gsub(/[`[:cntrl:]]/, "?", name)
        gsub(quote, quote quote, name)
        return quote name quote
    }
    NR > 1 {
        if (!($1 in number)) {
            name[number[$1] = ++sets] = $1
            bytes = $4
            seconds = $5 + $6
        }
        rows[sets] = rows[sets] sprintf("%g %g %s %d\n", seconds / ($5 + $6), $4 / bytes, $2, $2 ~ /^(jbig|g4|png|djvu|crackle)$/)
    }
    END {
        if (sets == 0) {
            print "plot.sh: the input holds no table" > "/dev/stderr"
            exit 1
        }
        print "set terminal svg size " 420 * sets ",340 font \"sans,13\" background \"white\" noenhanced"
        print "set multiplot layout 1," sets
        print "set logscale x; set grid; unset key; set offsets graph 0.15, graph 0.15, graph 0.14, graph 0.08"
        print "set xlabel \"speed, times libjbig (encode + decode)\"; set ylabel \"size, times JBIG\""
        for (set = 1; set <= sets; set++) {
            sub(/\/+$/, "", name[set])
            sub(/.*\//, "", name[set])
            printf "$set << END\n%sEND\nset title %s\n", rows[set], text(name[set])
            print "plot $set using 1:2:($4 > 0 ? 0x777777 : 0xC03020) with points pointtype 7 linecolor rgb variable, \\"
            print "     $set using 1:2:3 with labels offset 0,0.9"
        }
    }' | gnuplot
