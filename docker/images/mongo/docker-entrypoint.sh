#!/usr/bin/env bash
# Behaves as the official image does: the first user is made on a server that has no logins and no replica set, and
# that listens only on the container's loopback.
set -eo pipefail

make_first_user() {
  mongod --bind_ip 127.0.0.1 --fork --logpath /tmp/set-up.log
  mongosh --quiet admin --eval '
    const { MONGO_INITDB_ROOT_USERNAME: user, MONGO_INITDB_ROOT_PASSWORD: pwd } = process.env;
    db.createUser({ user, pwd, roles: ["root"] });'
  mongod --shutdown
  echo 'MongoDB init process complete; ready for start up.'
}

[[ $1 != -* ]] || set -- mongod "$@"
[[ $1 == mongod ]] || exec "$@"

if ((EUID == 0)); then
  chown -R mongodb /data/db /data/configdb
  exec gosu mongodb "${BASH_SOURCE[0]}" "$@"
fi
if [[ -n $MONGO_INITDB_ROOT_USERNAME$MONGO_INITDB_ROOT_PASSWORD ]]; then
  : "${MONGO_INITDB_ROOT_USERNAME:?both must be specified}" "${MONGO_INITDB_ROOT_PASSWORD:?both must be specified}"
  [[ -e /data/db/WiredTiger ]] || make_first_user
  [[ " $* " == *" --auth "* ]] || set -- "$@" --auth
fi
[[ " $* " == *" --bind_ip"* ]] || set -- "$@" --bind_ip_all
exec "$@"
