#!/bin/sh
# Prints a calibration's predictions as JSON, one a line, with nothing but curl.
#
#   sh poll.sh CALIBRATION_ID [AFTER_SEQ]
#
# AWAR_URL gives another address, and AWAR_READ_TOKEN a token.

url=${AWAR_URL:-http://127.0.0.1:8370}
id=${1:?Usage: sh poll.sh CALIBRATION_ID [AFTER_SEQ]}
after=${2:-0}

while true; do
    # The token goes through stdin, where other users of the machine cannot see it.
    page=$(echo "Authorization: Bearer ${AWAR_READ_TOKEN:-}" | curl --header @- \
        --silent --show-error --noproxy 127.0.0.1,localhost --max-time 40 \
        "$url/api/v1/calibrations/$id/predictions?after=$after&wait=30&limit=1")
    if [ $? -ne 0 ]; then
        sleep 1 # the service is away; ask again from the same seq
        continue
    fi
    case $page in
        '{"items":[]}') ;;
        '{"items":['*']}')
            page=${page#'{"items":['}
            printf '%s\n' "${page%']}'}"
            after=$((after + 1)) # seq has no gaps
            ;;
        *)
            printf '%s\n' "$page" >&2 # the cause and the remedy
            exit 1
            ;;
    esac
done
