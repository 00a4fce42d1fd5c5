#!/bin/sh
[ "$(id -u)" != 0 ] || chown -R mosquitto: /mosquitto/data
exec "$@"
