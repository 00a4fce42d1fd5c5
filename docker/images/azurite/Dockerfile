ARG FROM
FROM $FROM
COPY npm/node_modules /opt/azurite/node_modules
ENV NODE_ENV=production PATH=/opt/azurite/node_modules/.bin:$PATH
WORKDIR /opt/azurite
VOLUME /data
EXPOSE 10000 10001 10002
CMD ["azurite", "-l", "/data", "--blobHost", "0.0.0.0", "--queueHost", "0.0.0.0", "--tableHost", "0.0.0.0"]
