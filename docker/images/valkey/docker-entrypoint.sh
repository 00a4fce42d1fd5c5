#!/bin/sh
set -e
case $1 in -* | *.conf) set -- valkey-server "$@" ;; esac
[ "$1" = valkey-server ] || exec "$@"
if [ "$(id -u)" = 0 ]; then
  chown -R valkey .
  exec gosu valkey "$0" "$@"
fi
umask 077
exec "$@" --protected-mode no $VALKEY_EXTRA_FLAGS
