# Bash completion for bitquilt. Commands, options, methods and dictionaries come from the command itself.
# shellcheck shell=bash

_bitquilt() {
    local -r program=${COMP_WORDS[0]/#\~/$HOME}
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} command='' word choices=''
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ -z $command && $word != -* && $word != help ]]; then
            command=$word
        fi
    done
    # Bash splits --name=value into three words.
    if [[ $current == = ]]; then
        current=''
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi

    if [[ $current == -* ]]; then
        choices=$("$program" ${command:+"$command"} --help 2>/dev/null |
            sed -nE 's/^  (-., |    )(--[a-z-]+).*/\2/p')
    elif [[ -z $command ]]; then
        choices=$("$program" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p')
    else
        case $previous in
        --method) choices=$("$program" encode --method '?' 2>&1 | sed -n 's/,//g; s/.*which has //p') ;;
        --format) choices='original png tif pdf pbm pgm ppm pam pnm' ;;
        --base) choices="none $("$program" info --dicts 2>/dev/null | sed '1d; s/ .*//')" ;;
        -D | --dict) choices=$("$program" info --dicts 2>/dev/null | sed '1d; s/ .*//') ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
    if [[ $previous == -D || $previous == --dict || $previous == --base ]]; then
        compopt -o filenames -o plusdirs 2>/dev/null || true
        mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -X '!*.bqd' -- "$current")
    fi
}

# With no match, bash offers file names.
complete -o default -F _bitquilt bitquilt
