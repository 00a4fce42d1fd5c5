#!/bin/sh
set -e
if [ -n "$RABBITMQ_DEFAULT_USER_FILE$RABBITMQ_DEFAULT_PASS_FILE$RABBITMQ_VM_MEMORY_HIGH_WATERMARK" ]; then
  echo 'error: deprecated environment variables detected' >&2
  exit 1
fi
case $1,$(id -u) in rabbitmq*,0)
  [ "$1" != rabbitmq-server ] || chown -R rabbitmq /var/lib/rabbitmq
  exec gosu rabbitmq "$@"
  ;;
esac
exec "$@"
