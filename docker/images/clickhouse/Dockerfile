ARG FROM
FROM $FROM
COPY debian/ /
RUN ldconfig && echo 'clickhouse:x:101:101::/var/lib/clickhouse:/bin/false' >>/etc/passwd && echo 'clickhouse:x:101:' >>/etc/group \
  && rm -r /etc/clickhouse-server && mkdir -p /etc/clickhouse-server/config.d /docker-entrypoint-initdb.d /var/lib/clickhouse
COPY config.xml /etc/clickhouse-server/
COPY entrypoint.sh /
ENV TZ=UTC
VOLUME /var/lib/clickhouse
EXPOSE 8123 9000 9009
ENTRYPOINT ["/entrypoint.sh"]
