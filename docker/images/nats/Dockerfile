ARG FROM
FROM $FROM
COPY debian/usr/sbin/nats-server docker-entrypoint.sh /usr/local/bin/
RUN mkdir /etc/nats && printf '%s\n' 'port: 4222' 'monitor_port: 8222' >/etc/nats/nats-server.conf
EXPOSE 4222 8222 6222
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["nats-server", "--config", "/etc/nats/nats-server.conf"]
