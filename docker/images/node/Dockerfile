ARG FROM
FROM $FROM
COPY npm/node_modules/node/bin/node /usr/local/bin/
CMD ["node"]
