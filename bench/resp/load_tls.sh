#!/bin/sh
# load.sh over TLS.
exec "$(dirname "$0")/load.sh" "$@" --tls --insecure
