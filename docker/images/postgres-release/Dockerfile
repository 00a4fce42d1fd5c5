# A major version that Debian does not have, with its own clients.
ARG FROM
FROM $FROM
ARG MAJOR
ARG VERSION
ARG DATA
ARG VOLUME
ENV PG_MAJOR=$MAJOR PG_VERSION=$VERSION PGDATA=$DATA PATH=$PATH:/usr/lib/postgresql/$MAJOR/bin
COPY conda /opt/conda
# This build looks for its socket in /tmp, and the official one in /var/run/postgresql.
RUN ln -s /opt/conda /usr/lib/postgresql/$MAJOR \
  && for tool in psql pg_isready pg_dump pg_dumpall pg_restore createdb createuser dropdb dropuser; do \
    ln -sf "/opt/conda/bin/$tool" /usr/bin/; done \
  && printf '%s\n' "listen_addresses = '*'" "unix_socket_directories = '/var/run/postgresql, /tmp'" \
    >>/opt/conda/share/postgresql.conf.sample \
  && install -d -o postgres -g postgres -m 1777 "$VOLUME"
VOLUME $VOLUME
