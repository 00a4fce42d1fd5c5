ARG FROM
FROM $FROM AS tree
COPY debian/usr/bin/busybox /tree/bin/
RUN cd /tree && mkdir etc root && mkdir -m 1777 tmp \
  && for tool in $(bin/busybox --list); do [ -e "bin/$tool" ] || ln -s busybox "bin/$tool"; done \
  && grep -E '^(root|nobody):' /etc/passwd >etc/passwd && grep -E '^(root|nogroup):' /etc/group >etc/group

FROM scratch
COPY --from=tree /tree /
CMD ["sh"]
