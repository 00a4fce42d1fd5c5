# MariaDB under MySQL's command names. It is the nearest real server, not MySQL.
ARG FROM
FROM $FROM
RUN mkdir /opt/mariadb \
  && for pair in mariadb:mysql mariadb-dump:mysqldump mariadb-admin:mysqladmin; do \
    mv "/usr/bin/${pair%:*}" /opt/mariadb/ && ln -sf "/opt/mariadb/${pair%:*}" "/usr/bin/${pair#*:}"; done \
  && ln -sf mariadbd /usr/sbin/mysqld
ENV MYSQL_MAJOR=9.7 MYSQL_VERSION=9.7.2
CMD ["mysqld"]
