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
    BEGIN {
        peer["jbig"] = "JBIG"; peer["g4"] = "G4"; peer["png"] = "PNG"; peer["djvu"] = "DjVu"; peer["crackle"] = "crackle"
    }
    NR > 1 {
        if (!($1 in number)) {
            name[number[$1] = ++sets] = $1
            bytes = $4
            seconds = $5 + $6
        }
        rows[sets] = rows[sets] sprintf("%g %g %s %d\n", seconds / ($5 + $6), $4 / bytes, $2 in peer ? peer[$2] : $2, $2 in peer)
    }
    END {
        if (sets == 0) {
            print "plot.sh: the input holds no table" > "/dev/stderr"
            exit 1
        }
        print "set terminal svg size " 400 * sets ",400 font \"sans,13\" background \"white\" noenhanced"
        print "set multiplot layout 1," sets
        print "set logscale xy; set grid; unset key"
        print "set xtics (\"1/100\" 0.01, \"1/10\" 0.1, 1, 10, 100); set ytics (0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20)"
        print "set xlabel \"speed, times libjbig (encode + decode)\"; set ylabel \"size, times JBIG\""
        for (set = 1; set <= sets; set++) {
            sub(/\/+$/, "", name[set])
            sub(/.*\//, "", name[set])
            printf "$set << END\n%sEND\nset title %s\n", rows[set], text(name[set])
            print "unset logscale; set autoscale; stats $set using 1:2 nooutput; set logscale xy"
            print "margin = (STATS_max_y / STATS_min_y) ** 0.1 * 1.02"
            print "set xrange [STATS_min_x / 3 : STATS_max_x * 3]; set yrange [STATS_min_y / margin : STATS_max_y * margin]"
            print "plot $set using 1:2:($4 > 0 ? 0x777777 : 0xC03020) with points pointtype 7 linecolor rgb variable, \\"
            print "     $set using 1:($4 > 0 && $0 > 0 ? $2 : NaN):3 with labels offset 0,0.8, \\"
            print "     $set every ::0::0 using 1:2:3 with labels offset 0,-0.8, \\"
            print "     $set using 1:($4 > 0 ? NaN : $2):3 with labels offset 0,-0.8 textcolor rgb 0xC03020"
        }
    }' | gnuplot
