ARG FROM
FROM $FROM
COPY debian/ /
COPY docker-entrypoint.sh /usr/local/bin/
RUN ldconfig && echo 'valkey:x:999:999::/data:/bin/false' >>/etc/passwd && echo 'valkey:x:999:' >>/etc/group \
  && install -d -o valkey -g valkey /data
ENV VALKEY_VERSION=8.1.1
WORKDIR /data
EXPOSE 6379
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["valkey-server"]
