#!/bin/sh
set -e
case $1 in -* | *.conf) set -- redis-server "$@" ;; esac
[ "$1" = redis-server ] || exec "$@"
if [ "$(id -u)" = 0 ]; then
  chown -R redis .
  exec gosu redis "$0" "$@"
fi
umask 077
# The official build changes this default, so only a config file or a flag can turn protection on.
case $2 in
  "" | -*) shift && exec redis-server --protected-mode no "$@" ;;
  *) grep -q '^protected-mode' "$2" && exec "$@" || exec "$@" --protected-mode no ;;
esac
