#!/usr/bin/env bash
# As in the official image, a variable with a dot in its name is a setting.
[[ $1 == opensearch ]] || exec "$@"
mapfile -t settings < <(env | grep -E '^[a-z0-9_]+\.[^=]+=.')
exec "$@" "${settings[@]/#/-E}"
