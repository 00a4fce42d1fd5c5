ARG FROM
FROM $FROM
ENV PG_MAJOR=17 PG_VERSION=17 PGDATA=/var/lib/postgresql/data PATH=$PATH:/usr/lib/postgresql/17/bin
RUN echo "listen_addresses = '*'" >>/usr/share/postgresql/17/postgresql.conf.sample \
  && install -d -o postgres -g postgres -m 1777 "$PGDATA"
VOLUME /var/lib/postgresql/data
