ARG FROM
FROM $FROM
COPY debian/usr /usr
# The official image has none of MySQL's command names.
RUN ldconfig && rm -f /usr/bin/mysql* /usr/sbin/mysqld
ENV MARIADB_VERSION=1:11.8.9 LANG=C.UTF-8
CMD ["mariadbd"]
