ARG FROM
FROM $FROM
COPY debian/ /
COPY docker-entrypoint.sh /usr/local/bin/
RUN ldconfig && echo 'redis:x:999:999::/data:/bin/false' >>/etc/passwd && echo 'redis:x:999:' >>/etc/group \
  && install -d -o redis -g redis /data
ENV REDIS_VERSION=8.0.2
WORKDIR /data
EXPOSE 6379
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["redis-server"]
