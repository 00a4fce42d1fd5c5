ARG FROM
FROM $FROM
ARG CREATE
COPY debian/ /
# These stand in for the links that the packages' own scripts would make.
RUN printf '/usr/lib/%s-linux-gnu/%s\n' "$(uname -m)" blas "$(uname -m)" lapack >/etc/ld.so.conf.d/maths.conf && ldconfig \
  && cd /usr/share/postgresql/17/extension \
  && for file in *-3.control; do [ ! -e "$file" ] || ln -sf "$file" "${file%-3.control}.control"; done
# PostGIS's image has a script of its own among the user's, which switches the extension on.
RUN [ -z "$CREATE" ] || echo "\"\${psql[@]}\" -c 'CREATE EXTENSION IF NOT EXISTS $CREATE'" >/docker-entrypoint-initdb.d/10_$CREATE.sh
