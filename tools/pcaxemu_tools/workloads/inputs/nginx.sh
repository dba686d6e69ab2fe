#!/bin/sh
# nginx answers four clients at once, each of which sends its requests down one connection.
set -eu

nginx -p . -c nginx.conf -e stderr &
server=$!
trap 'kill "$server"' EXIT
until [ -s nginx.pid ]; do
  kill -0 "$server"
  sleep 0.02
done

for requests in client*.requests; do
  nc -U front.sock <"$requests" >"${requests%.*}.replies" &
  clients="${clients-} $!"
done
for pid in $clients; do
  wait "$pid"
done
trap - EXIT
kill -QUIT "$server"
wait "$server"

grep -h '^HTTP/' client*.replies | sort | uniq -c
grep -hv -e '^Date:' -e '^Last-Modified:' client*.replies | cksum
