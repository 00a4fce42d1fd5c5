ARG FROM
FROM $FROM
COPY conda/bin/vault docker-entrypoint.sh /usr/local/bin/
RUN echo 'vault:x:100:1000::/home/vault:/bin/false' >>/etc/passwd && echo 'vault:x:1000:' >>/etc/group \
  && install -d -o vault -g vault /home/vault /vault/file /vault/logs
VOLUME /vault/file /vault/logs
EXPOSE 8200
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["server", "-dev"]
