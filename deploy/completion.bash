# Completion for relaylab and its daemons. All that it offers comes from the programs themselves.
# In zsh: autoload -U +X bashcompinit && bashcompinit && source THIS_FILE

# Prints the left column of the lists in a command's help.
_relaylab_terms() {
    "$@" --help 2>/dev/null | sed -n '/^Examples:/q; s/^  \([^ ]\)/\1/p' | sed 's/  .*//'
}

# Prints each KEY= or, once the word has a key, the word with each choice as its last list item.
_relaylab_settings() {
    "$1" defaults --list 2>/dev/null | word=$2 awk '
        BEGIN { key = stem = ENVIRON["word"]; sub(/=.*/, "", key); sub(/[^=,]*$/, "", stem) }
        stem == "" { print $1 "=" }
        stem != "" && $1 == key { for (i = 2; i <= NF; i++) print stem $i }'
}

# Arguments: the program, its command or nothing, the previous word, and this word.
_relaylab_candidates() {
    if [[ $3 == --set || ($2 == set && $3 != -* && $4 != -*) ]]; then
        _relaylab_settings "$1" "$4"
    elif [[ $4 == -* ]]; then
        _relaylab_terms "$1" ${2:+"$2"} | grep -o -e '--[a-z-]*'
    elif [[ -z $2 ]]; then
        _relaylab_terms "$1" | grep -v -e ^-
    fi
}

_relaylab() {
    # bash also splits words at "=" and ":", so they are taken from the line.
    local line=${COMP_LINE:0:$COMP_POINT}
    local word=${line##* } program='' command='' previous='' candidate split_off=''
    read -r program command _ <<<"${line% *}"
    program=${program/#\~/$HOME}
    [[ $program == *relaylab && $command != -* ]] || command=
    previous=$(printf '%s\n' "${line% *}" | awk '{ print $NF }')
    [[ -n ${ZSH_VERSION-} || $word != *=* || $COMP_WORDBREAKS != *=* ]] || split_off=${word%=*}=

    COMPREPLY=()
    while IFS= read -r candidate; do
        [[ $candidate == *= ]] || candidate+=' '
        [[ $candidate != "$word"* ]] || COMPREPLY+=("${candidate#"$split_off"}")
    done < <(_relaylab_candidates "$program" "$command" "$previous" "$word")
}

# A candidate brings its own space, so that none follows KEY=. Without one, files are offered.
complete -o default -o nospace -F _relaylab relaylab relaylab-source relaylab-relay relaylab-dest
