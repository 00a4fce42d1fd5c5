ARG FROM
FROM $FROM
COPY debian/ /
COPY docker-entrypoint.sh /usr/local/bin/
RUN ldconfig && echo 'rabbitmq:x:100:101::/var/lib/rabbitmq:/bin/false' >>/etc/passwd && echo 'rabbitmq:x:101:' >>/etc/group \
  && rm -rf /etc/rabbitmq && install -d -o rabbitmq -g rabbitmq -m 1777 /var/lib/rabbitmq /var/log/rabbitmq /etc/rabbitmq/conf.d \
  && printf '%s\n' 'loopback_users.guest = false' 'log.console = true' >/etc/rabbitmq/conf.d/10-defaults.conf \
  && echo '[rabbitmq_management].' >/etc/rabbitmq/enabled_plugins
ENV RABBITMQ_VERSION=4.0.5 HOME=/var/lib/rabbitmq LANG=C.UTF-8 PATH=/usr/lib/rabbitmq/bin:$PATH
VOLUME /var/lib/rabbitmq
EXPOSE 5672 15672
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["rabbitmq-server"]
