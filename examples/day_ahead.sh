#!/bin/sh
# day_ahead.py with curl and a POSIX shell alone. The days are JSON files of PERIODS periods each.
#
#   examples/day_ahead.sh OUT_DIR examples/days/monday.json examples/days/tuesday.json
set -eu

url=${UCSDP_URL:-http://127.0.0.1:8000}
periods=${PERIODS:-24}
out_dir=${1:?usage: day_ahead.sh OUT_DIR DAY.json...}
shift

# api FILE PATH [CURL OPTIONS]: save the answer in FILE, or show the problem and fail.
api() {
    answer=$1 path=$2
    shift 2
    : >"$answer"
    # The key comes on standard input, which keeps it out of process lists.
    curl --silent --show-error --fail-with-body --retry 5 --retry-connrefused \
        --header @- --output "$answer" "$@" "$url$path" <<HEADER || { cat "$answer" >&2; exit 1; }
Authorization: Bearer ${UCSDP_API_KEY:-none}
HEADER
}

# field NAME FILE: the first value of that name in compact JSON. Enough for ids, states and numbers.
field() {
    tr ',{' '\n\n' <"$2" | sed -n "s/^\"$1\":\"\{0,1\}\([^\"}]*\).*/\1/p" | sed -n 1p
}

previous=null
for file in "$@"; do
    day=$(basename "$file" .json)
    folder=$out_dir/$day
    mkdir -p "$folder"
    {
        printf '{"options": {"gap": 0.001, "time_limit_s": 120}, "initial_from": %s, "instance": ' "$previous"
        cat "$file"
        printf '}'
    } >"$folder/request.json"

    # With an idempotency key, a request that curl sends again still makes one job.
    api "$folder/job.json" /v1/jobs --data-binary "@$folder/request.json" \
        --header "Idempotency-Key: $(date +%s)-$$-$(cksum <"$folder/request.json" | tr ' ' -)"
    id=$(field id "$folder/job.json")

    while [ "$(field finished_at "$folder/job.json")" = null ]; do
        api "$folder/job.json" "/v1/jobs/$id?wait=30"
    done

    api "$folder/result.json" "/v1/jobs/$id/result"
    outcome=$(field outcome "$folder/result.json")
    case $(field status "$folder/job.json")/$outcome in
        succeeded/optimal | succeeded/feasible) ;;
        *) echo "$day: $outcome; see job.json and result.json in $folder" >&2; exit 1 ;;
    esac

    for table in schedule prices flows settlement; do
        api "$folder/$table.csv" "/v1/jobs/$id/tables/$table.csv"
    done
    echo "$day: $outcome, cost $(field total_cost "$folder/result.json"), job $id"
    previous="{\"job\": \"$id\", \"period\": $periods}"
done
