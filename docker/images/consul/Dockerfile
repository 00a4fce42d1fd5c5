ARG FROM
FROM $FROM
COPY conda/bin/consul /usr/local/bin/
VOLUME /consul/data
EXPOSE 8500 8600
ENTRYPOINT ["consul"]
CMD ["agent", "-dev", "-client", "0.0.0.0"]
