#!/usr/bin/env bash
# Behaves as the official image does: an empty data folder is set up behind a server that listens only on its socket.
set -Eeo pipefail

fail() {
  echo "Error: $*" >&2
  exit 1
}

# Each setting may come from the file that NAME_FILE names instead.
setting() {
  local name=$1 fallback=$2 file=${1}_FILE
  if [[ -n ${!file} ]]; then
    [[ -z ${!name} ]] || fail "set $name or $file, not both"
    fallback=$(<"${!file}")
  fi
  export "$name=${!name:-$fallback}"
  unset "$file"
}

sql() {
  PGHOST='' PGHOSTADDR='' psql -X -w -v ON_ERROR_STOP=1 -U "$POSTGRES_USER" -d "$POSTGRES_DB" "$@"
}

refuse_older_layout() {
  [[ $PGDATA == "/var/lib/postgresql/$PG_MAJOR/docker" ]] || return 0
  for marker in /var/lib/postgresql/{,data/,*/docker/}PG_VERSION; do
    [[ ! -s $marker ]] || fail "in 18+ the data belongs in $PGDATA, but there is PostgreSQL data in ${marker%/*}"
  done
  if grep -q ' /var/lib/postgresql/data ' /proc/self/mountinfo; then
    fail "in 18+ the volume belongs at /var/lib/postgresql, but /var/lib/postgresql/data is a mount point"
  fi
}

run_scripts() {
  local psql=(sql) script
  for script in /docker-entrypoint-initdb.d/*; do
    [[ ! -e $script ]] || echo "$0: running $script"
    case $script in
      *.sh) if [[ -x $script ]]; then "$script"; else source "$script"; fi ;;
      *.sql) sql -f "$script" ;;
      *.sql.gz) gzip -dc "$script" | sql ;;
      *.sql.xz) xz -dc "$script" | sql ;;
      *.sql.zst) zstd -dc "$script" | sql ;;
    esac
  done
}

set_up() {
  [[ -n $POSTGRES_PASSWORD || $POSTGRES_HOST_AUTH_METHOD == trust ]] ||
    fail "Database is uninitialized and superuser password is not specified. Set POSTGRES_PASSWORD."
  refuse_older_layout

  # A shell reads these arguments, so quotes in them count. initdb also insists that its user has a name.
  local extra named=()
  eval "extra=($POSTGRES_INITDB_ARGS)"
  if ! getent passwd "$EUID" >/dev/null; then
    echo "postgres:x:$EUID:$(id -g)::$PGDATA:/bin/false" >/tmp/passwd
    named=(LD_PRELOAD=libnss_wrapper.so NSS_WRAPPER_PASSWD=/tmp/passwd NSS_WRAPPER_GROUP=/etc/group)
  fi
  env "${named[@]}" initdb -U "$POSTGRES_USER" --pwfile <(printf '%s\n' "$POSTGRES_PASSWORD") "${extra[@]}"
  echo "host all all all ${POSTGRES_HOST_AUTH_METHOD:-$(postgres -C password_encryption "$@")}" >>"$PGDATA/pg_hba.conf"

  export PGPASSWORD=${PGPASSWORD:-$POSTGRES_PASSWORD}
  pg_ctl -w -o "$(printf '%q ' "$@" -c listen_addresses=)" start
  POSTGRES_DB=postgres sql -v name="$POSTGRES_DB" \
    <<<"SELECT format('CREATE DATABASE %I', :'name') WHERE :'name' NOT IN (SELECT datname FROM pg_database) \\gexec"
  run_scripts
  pg_ctl -w -m fast stop
  unset PGPASSWORD
  echo 'PostgreSQL init process complete; ready for start up.'
}

[[ $1 != -* ]] || set -- postgres "$@"
[[ $1 == postgres && ! " $* " =~ \ (--help|--version|-V)\  ]] || exec "$@"

setting POSTGRES_PASSWORD
setting POSTGRES_USER postgres
setting POSTGRES_DB "$POSTGRES_USER"
setting POSTGRES_INITDB_ARGS

mkdir -p "$PGDATA"
chmod 700 "$PGDATA" || true
if ((EUID == 0)); then
  find "$PGDATA" /var/run/postgresql/ ! -user postgres -exec chown postgres {} +
  exec gosu postgres "${BASH_SOURCE[0]}" "$@"
fi

if [[ -s $PGDATA/PG_VERSION ]]; then
  echo 'PostgreSQL Database directory appears to contain a database; Skipping initialization'
else
  set_up "${@:2}"
fi
exec "$@"
