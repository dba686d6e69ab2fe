# Bash completion for pcaxemu. Options and settings come from the program itself.
# shellcheck shell=bash

# _pcaxemu_offer WORD CHOICES [STEM]: the choices that WORD starts, each after STEM.
_pcaxemu_offer() {
  mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -P "${3-}" -W "$2" -- "$1")
}

_pcaxemu_files() {
  compopt -o filenames 2>/dev/null
  mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$1" -- "$2")
}

# _pcaxemu_setting PROGRAM TEXT STEM: completes a key, or the value after KEY=.
_pcaxemu_setting() {
  local program=$1 text=$2 stem=$3 values
  if [[ $text == *=* ]]; then
    values=$("$program" --list-settings | awk -F '  +' -v key="${text%%=*}" \
      '$1 == key && $3 !~ / to / { gsub(/,| or /, " ", $3); print $3 }')
    text=${text#*=}
    _pcaxemu_offer "${text##*,}" "$values" "${text%"${text##*,}"}"
  else
    compopt -o nospace 2>/dev/null
    _pcaxemu_offer "$text" "$("$program" --list-settings | awk 'NR > 1 { print $1 "=" }')" "$stem"
  fi
}

_pcaxemu_argument() {
  local program=$1 option=$2 text=$3
  # Bash replaces only what follows the last =.
  local tail=${text##*=} last=${text##*,}
  local stem=${tail%"$last"}
  case $option in
    -m | --machine)
      if [[ $text == *,* ]]; then
        _pcaxemu_setting "$program" "$last" "$stem"
      else
        _pcaxemu_offer "$text" "$("$program" --list-presets | awk 'NR > 1 { print $1 }')"
        _pcaxemu_files -f "$text"
      fi ;;
    --set | --sweep) _pcaxemu_setting "$program" "$text" "" ;;
    --inject)
      compopt -o nospace 2>/dev/null
      if [[ $text == *,* ]]; then
        _pcaxemu_offer "$last" "every= at= pages=" "$stem"
      else
        _pcaxemu_offer "$text" "shootdown clear-access age clean migrate swap collapse split"
      fi ;;
    --break)
      _pcaxemu_offer "$text" "tlb-shootdown pcat-shootdown rpa-shootdown remote-shootdown dirty-propagation context-flush" ;;
    --frames) _pcaxemu_offer "$text" "scattered colored contiguous" ;;
    --mm) _pcaxemu_offer "$text" "paper linux" ;;
    --thp) _pcaxemu_offer "$text" "never madvise always collapsed" ;;
    --thp-size) _pcaxemu_offer "$text" "2M 64K" ;;
    --trace-format) _pcaxemu_offer "$text" "champsim cloudsuite" ;;
    -L | --sysroot) _pcaxemu_files -d "$text" ;;
    --trace | --json | --csv | --html | --record) _pcaxemu_files -f "$text" ;;
  esac
}

_pcaxemu() {
  local program=$1 words word option='' help valued current=''
  COMPREPLY=()
  help=$("$program" --help 2>/dev/null) || return
  valued=" -m -L $(sed -nE 's/^  (-., )?(--[a-z-]+) [A-Z].*/\2/p' <<<"$help" | tr '\n' ' ')"
  # COMP_WORDS is also cut at each =, so split the line again at spaces alone.
  local line=${COMP_LINE:0:COMP_POINT}
  # shellcheck disable=SC2162 # a backslash before a space is to keep the word whole
  read -a words <<<"$line"
  if [[ $line != *' ' || $line == *'\ ' ]]; then
    current=${words[-1]}
    unset 'words[-1]'
  fi
  for word in "${words[@]:1}"; do
    if [[ $option ]]; then
      option=''
    elif [[ $word != -?* || $word == -- ]]; then
      _pcaxemu_files -f "$2"
      return
    elif [[ $valued == *" $word "* ]]; then
      option=$word
    fi
  done
  if [[ $option ]]; then
    _pcaxemu_argument "$program" "$option" "$current"
  elif [[ $current == --*=* ]]; then
    _pcaxemu_argument "$program" "${current%%=*}" "${current#*=}"
  elif [[ $current == -* ]]; then
    _pcaxemu_offer "$current" "$(sed -nE 's/^  (-., )?(--[a-z-]+).*/\2/p' <<<"$help")"
  else
    _pcaxemu_files -f "$current"
  fi
}

complete -F _pcaxemu pcaxemu
