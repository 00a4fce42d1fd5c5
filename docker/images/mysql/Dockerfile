ARG FROM
FROM $FROM
COPY conda /opt/conda
# As in the official image, no locale is set.
ENV MYSQL_MAJOR=9.6 MYSQL_VERSION=9.6.0 PATH=$PATH:/opt/conda/bin
CMD ["mysqld"]
