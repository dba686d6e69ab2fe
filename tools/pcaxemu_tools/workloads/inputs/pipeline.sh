#!/bin/sh
# Summarises a web server's log $1 times, each time without the visits of some users.
set -eu

round=0
while [ "$round" -lt "$1" ]; do
  grep -v "^user$round" access.log >visits
  grep ' 200 ' visits | sed -E 's|^(\w+) .* GET /(\w+)/.*|\2 \1|' | sort | uniq -c | sort -k1,1nr -k2 | head -n 3
  awk '{ bytes[$5] += $6 } END { for (status in bytes) print status, bytes[status] }' visits | sort
  cut -d ' ' -f 4 visits | tr '[:lower:]' '[:upper:]' | gzip -n | gzip -d | sha256sum
  round=$((round + 1))
done
