# Reads `pcaxemu --help`, then the man page's template, and puts the options in place of @OPTIONS@.

function roff(text) {
  gsub(/-/, "\\-", text)
  return "\\&" text "\n"
}

NR == FNR {
  if (/^Options end/) done = 1
  if (done) next
  if (/^[A-Z][a-z ]*:$/) {
    options = options ".SS " substr($0, 1, length($0) - 1) "\n"
  } else if (/^  -/) {
    name = substr($0, 3, 25)
    sub(/ +$/, "", name)
    options = options ".TP\n.B " roff(name) roff(substr($0, 28))
  } else if (/^     /) {
    options = options roff(substr($0, 28))
  }
  next
}

$0 == "@OPTIONS@" { printf "%s", options; next }
{ sub(/@VERSION@/, version); print }
