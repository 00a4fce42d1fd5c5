ARG FROM
FROM $FROM
COPY npm/node_modules/wiremock/build/*.jar /var/wiremock/lib/wiremock-standalone.jar
COPY docker-entrypoint.sh /
RUN mkdir -p /home/wiremock/mappings /home/wiremock/__files /var/wiremock/extensions
WORKDIR /home/wiremock
EXPOSE 8080 8443
HEALTHCHECK CMD busybox wget -qO- http://127.0.0.1:8080/__admin/health
ENTRYPOINT ["/docker-entrypoint.sh"]
