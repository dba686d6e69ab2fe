#!/bin/sh
# Redis serves five clients at once, each with $1 requests of one kind. Their keys are random, so only totals
# are printed.
set -eu
requests=$1

cli() {
  redis-cli -s redis.sock "$@"
}

client() {
  redis-benchmark -s redis.sock -q -n "$requests" -c 5 -P 8 -r 20000 "$@" >/dev/null &
  clients="${clients-} $!"
}

redis-server --port 0 --unixsocket redis.sock --save '' --logfile redis.log &
server=$!
trap 'cat redis.log >&2; kill "$server"' EXIT
until [ -S redis.sock ] && cli ping >/dev/null 2>&1; do
  kill -0 "$server"
  sleep 0.02
done

client set session:__rand_int__ 'user=__rand_int__; theme=dark; language=en' ex 86400
client get session:__rand_int__
client hincrby views page:__rand_int__ 1
client zincrby scores 1 player:__rand_int__
client lpush events event:__rand_int__
for pid in $clients; do
  wait "$pid"
done

cli llen events
cli eval 'local views, scores = 0, 0
  for _, count in ipairs(redis.call("hvals", "views")) do views = views + count end
  local ranking = redis.call("zrange", "scores", 0, -1, "withscores")
  for i = 2, #ranking, 2 do scores = scores + ranking[i] end
  return {views, scores}' 0
trap - EXIT
cli shutdown
wait "$server"
