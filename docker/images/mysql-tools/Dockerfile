# What MySQL's image and MariaDB's share.
ARG FROM
FROM $FROM
COPY docker-entrypoint.sh /usr/local/bin/
RUN echo 'mysql:x:999:999::/var/lib/mysql:/bin/false' >>/etc/passwd && echo 'mysql:x:999:' >>/etc/group \
  && ln -s /usr/bin/busybox /usr/local/bin/hostname \
  && mkdir -p /etc/mysql/conf.d /docker-entrypoint-initdb.d \
  && install -d -o mysql -g mysql -m 1777 /var/lib/mysql /run/mysqld \
  && printf '%s\n' '[mysqld]' 'datadir=/var/lib/mysql' host-cache-size=0 skip-name-resolve \
    '!includedir /etc/mysql/conf.d/' >/etc/mysql/my.cnf
VOLUME /var/lib/mysql
EXPOSE 3306
ENTRYPOINT ["docker-entrypoint.sh"]
