ARG FROM
FROM $FROM
COPY debian/ /
RUN ldconfig && ln -s /usr/lib/jvm/java-21-* /usr/lib/jvm/default && ln -s /usr/lib/jvm/default/bin/java /usr/bin/ \
  && java -Xshare:dump >/dev/null
