#!/usr/bin/env bash
# Behaves as the official image does: an empty data folder is set up behind a server that listens on loopback only.
set -eo pipefail
shopt -s nullglob
[[ $# == 0 || $1 == --* ]] || exec "$@"

user=${CLICKHOUSE_USER:-default}
network=::/0
[[ $user != default || -n $CLICKHOUSE_PASSWORD$CLICKHOUSE_SKIP_USER_SETUP ]] || network=127.0.0.1
cat >/etc/clickhouse-server/users.xml <<XML
<clickhouse>
  <profiles><default/></profiles>
  <quotas><default/></quotas>
  <users>
    <$user>
      <password_sha256_hex>$(printf %s "$CLICKHOUSE_PASSWORD" | sha256sum | cut -c1-64)</password_sha256_hex>
      <networks><ip>$network</ip></networks>
      <profile>default</profile>
      <quota>default</quota>
    </$user>
  </users>
</clickhouse>
XML
chown -R clickhouse: /var/lib/clickhouse /etc/clickhouse-server
server=(gosu clickhouse clickhouse-server --config-file=/etc/clickhouse-server/config.xml)

sql() {
  clickhouse-client --host 127.0.0.1 --user "$user" ${CLICKHOUSE_PASSWORD:+--password "$CLICKHOUSE_PASSWORD"} --multiquery
}

scripts=(/docker-entrypoint-initdb.d/*)
if [[ ! -d /var/lib/clickhouse/data && -n $CLICKHOUSE_DB${scripts[0]} ]]; then
  "${server[@]}" -- --listen_host=127.0.0.1 &
  until sql <<<'SELECT 1' &>/dev/null; do kill -0 $! && sleep 0.2 || exit 1; done
  [[ -z $CLICKHOUSE_DB ]] || sql <<<"CREATE DATABASE IF NOT EXISTS $CLICKHOUSE_DB"
  for script in "${scripts[@]}"; do
    case $script in
      *.sh) bash "$script" ;;
      *.sql) sql <"$script" ;;
      *.sql.gz) gzip -dc "$script" | sql ;;
    esac
  done
  kill $!
  wait $!
fi
exec "${server[@]}" "$@"
