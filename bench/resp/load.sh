#!/bin/sh
# redis-benchmark, with the arguments and the output of ../net/load.c:
#   load.sh MODE PORT CONNECTIONS IN_FLIGHT SECONDS [FLAG...]
# It counts requests instead of time, so SECONDS holds only at a typical rate.
count=$(awk "BEGIN { print int($5 * ($4 > 1 ? 400000 : 40000)) }")
port=$2 connections=$3 size=$4
shift 5
redis-benchmark -h 127.0.0.1 -p "$port" -c "$connections" -P "$size" -n "$count" "$@" \
  -t set,get -r 10000 -d 32 --csv 2>/dev/null |
  awk -F '"' '$2 ~ /^[SG]ET$/ { tests++; time += 1 / $4 }
    END { if (tests == 2) printf "{\"rate\": %d}\n", tests / time }'
