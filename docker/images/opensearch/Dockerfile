# The server alone. The official image adds plugins, the one for logins among them.
ARG FROM
FROM $FROM
COPY --chown=1000:1000 conda/libexec/opensearch /usr/share/opensearch
COPY docker-entrypoint.sh /usr/local/bin/
WORKDIR /usr/share/opensearch
RUN echo 'opensearch:x:1000:1000::/usr/share/opensearch:/bin/bash' >>/etc/passwd && echo 'opensearch:x:1000:' >>/etc/group \
  && install -d -o 1000 -g 1000 . data logs plugins extensions && echo 'network.host: 0.0.0.0' >>config/opensearch.yml
ENV JAVA_HOME=/usr/lib/jvm/default PATH=$PATH:/usr/share/opensearch/bin
USER 1000
EXPOSE 9200 9300
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["opensearch"]
