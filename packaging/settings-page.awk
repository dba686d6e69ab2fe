# Reads `pcaxemu --list-settings`, then docs/settings.md, and prints that page with a fresh table at its end.

BEGIN { FS = "  +" }

NR == FNR {
  if (FNR == 1) next
  section = substr($1, 1, index($1, ".") - 1)
  if (!(section in rows)) order[++sections] = section
  rows[section] = rows[section] "| `" $1 "` | " $2 " | " $3 " | " $4 " |\n"
  next
}

/^\| Key \| Default / { exit }
{ print }

END {
  print "| Key | Default | Values | Meaning |\n|---|---|---|---|"
  for (i = 1; i <= sections; i++) printf "%s", rows[order[i]]
}
