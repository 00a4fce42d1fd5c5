ARG FROM
FROM $FROM
COPY conda /opt/node
RUN ln -s /opt/node/bin/node /usr/local/bin/
CMD ["node"]
