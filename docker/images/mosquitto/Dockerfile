ARG FROM
FROM $FROM
COPY debian/ /
COPY docker-entrypoint.sh /
RUN ldconfig && echo 'mosquitto:x:1883:1883::/:/bin/false' >>/etc/passwd && echo 'mosquitto:x:1883:' >>/etc/group \
  && install -d -o mosquitto -g mosquitto /mosquitto/config /mosquitto/data /mosquitto/log \
  && printf '%s\n' 'listener 1883' 'allow_anonymous true' | tee /mosquitto-no-auth.conf >/mosquitto/config/mosquitto.conf
VOLUME ["/mosquitto/data", "/mosquitto/log"]
EXPOSE 1883
ENTRYPOINT ["/docker-entrypoint.sh"]
CMD ["/usr/sbin/mosquitto", "-c", "/mosquitto/config/mosquitto.conf"]
