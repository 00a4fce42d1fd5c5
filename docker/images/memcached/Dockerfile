ARG FROM
FROM $FROM
COPY debian/ /
COPY docker-entrypoint.sh /usr/local/bin/
RUN ldconfig && busybox --install -s /usr/local/bin && echo 'memcache:x:11211:11211::/:/bin/false' >>/etc/passwd
USER memcache
EXPOSE 11211
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["memcached"]
