#!/usr/bin/env bash
# Behaves as the official MariaDB image does or, where MYSQL_VERSION is set, as the official MySQL image does.
# An empty data folder is set up behind a server with no network.
set -eo pipefail
shopt -s nullglob

fail() {
  echo "[ERROR] [Entrypoint]: $*" >&2
  exit 1
}

# A setting has a name for each product, and each name has a form that gives a file instead.
setting() {
  local prefix name file
  for prefix in "${prefixes[@]}"; do
    name=${prefix}_$1 file=${prefix}_$1_FILE
    if [[ -n ${!file} ]]; then cat "${!file}" && return; fi
    if [[ -n ${!name} ]]; then printf %s "${!name}" && return; fi
  done
}

# MySQL's image puts a password into SQL as it is.
login() {
  local escaped=${1//\\/\\\\}
  if [[ -z $MYSQL_VERSION ]]; then
    printf "IDENTIFIED BY '%s'" "${escaped//\'/\\\'}"
  else
    printf "IDENTIFIED BY '%s'" "$1"
  fi
}

sql() {
  MYSQL_PWD=$root "$client" --protocol=socket --loose-skip-ssl --user=root ${database:+--database="$database"} "$@"
}

accounts() {
  local host=$(setting ROOT_HOST)
  [[ -n $MYSQL_VERSION ]] ||
    echo "DELETE FROM mysql.global_priv WHERE user = 'root' AND host <> 'localhost'; FLUSH PRIVILEGES;"
  echo "ALTER USER root@localhost $(login "$root");"
  [[ $host == localhost ]] ||
    echo "CREATE USER root@'${host:-%}' $(login "$root"); GRANT ALL ON *.* TO root@'${host:-%}' WITH GRANT OPTION;"
  [[ -z $database ]] || echo "CREATE DATABASE IF NOT EXISTS \`$database\`;"
  [[ -n $user && -n $password ]] || return 0
  echo "CREATE USER '$user'@'%' $(login "$password");"
  [[ -z $database ]] || echo "GRANT ALL ON \`${database//_/\\_}\`.* TO '$user'@'%';"
}

set_up() {
  root=$(setting ROOT_PASSWORD) database=$(setting DATABASE) user=$(setting USER) password=$(setting PASSWORD)
  [[ -z $(setting RANDOM_ROOT_PASSWORD) ]] || root=$SRANDOM$SRANDOM
  [[ -n $root$(setting ALLOW_EMPTY_PASSWORD)$(setting ALLOW_EMPTY_ROOT_PASSWORD) ]] ||
    fail "Database is uninitialized and password option is not specified"
  [[ $user != root ]] || fail "${prefixes[0]}_USER is for a regular user, and cannot be root"

  if [[ -n $MYSQL_VERSION ]]; then
    "$@" --initialize-insecure
  else
    mariadb-install-db --datadir=/var/lib/mysql --rpm --cross-bootstrap --skip-test-db \
      --auth-root-authentication-method=normal "${@:2}" >/dev/null
  fi
  "$@" --skip-networking --loose-skip-ssl &
  local server=$! script statements=$(accounts)
  until root='' database='' sql <<<'DO 1' 2>/dev/null; do kill -0 $server && sleep 0.1 || exit 1; done
  [[ -n $(setting INITDB_SKIP_TZINFO) ]] || "$zones" /usr/share/zoneinfo | root='' database=mysql sql
  root='' database='' sql --binary-mode <<<"$statements"
  for script in /docker-entrypoint-initdb.d/*; do
    case $script in
      *.sh) if [[ -x $script ]]; then "$script"; else source "$script"; fi ;;
      *.sql) sql <"$script" ;;
      *.sql.gz) gzip -dc "$script" | sql ;;
    esac
  done
  kill $server
  wait $server
  echo '[Note] [Entrypoint]: init process done. Ready for start up.'
}

if [[ -n $MYSQL_VERSION ]]; then
  program=mysqld client=mysql zones=mysql_tzinfo_to_sql prefixes=(MYSQL)
else
  program=mariadbd client=mariadb zones=mariadb-tzinfo-to-sql prefixes=(MARIADB MYSQL)
fi
[[ $1 != -* ]] || set -- "$program" "$@"
[[ $1 == "$program" && ! " $* " =~ \ (--help|--version|-V)\  ]] || exec "$@"

if ((EUID == 0)); then
  chown -R mysql: /var/lib/mysql
  exec gosu mysql "${BASH_SOURCE[0]}" "$@"
fi
[[ -d /var/lib/mysql/mysql ]] || set_up "$@"
exec "$@"
