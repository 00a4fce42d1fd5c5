#!/bin/sh
[ "$1" = server ] || exec "$@"
export VAULT_DEV_LISTEN_ADDRESS="${VAULT_DEV_LISTEN_ADDRESS:-0.0.0.0:8200}"
exec gosu vault vault "$@"
