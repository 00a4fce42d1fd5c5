# MariaDB under MySQL's command names, with MySQL's way of logging in. It is the nearest real server, not MySQL.
ARG FROM
FROM $FROM
RUN mkdir /opt/mariadb \
  && for pair in mariadb:mysql mariadb-dump:mysqldump mariadb-admin:mysqladmin; do \
    mv "/usr/bin/${pair%:*}" /opt/mariadb/ && ln -sf "/opt/mariadb/${pair%:*}" "/usr/bin/${pair#*:}"; done \
  && ln -sf mariadbd /usr/sbin/mysqld \
  && printf '%s\n' '[mysqld]' 'plugin-load-add=auth_mysql_sha2' >/etc/mysql/conf.d/sha2.cnf
ENV MYSQL_MAJOR=9.7 MYSQL_VERSION=9.7.2
CMD ["mysqld"]
