# As in the official image, there is no shell and no other tool.
ARG FROM
FROM $FROM AS tree
COPY debian/usr/bin/etcd debian/usr/bin/etcdctl /tree/usr/local/bin/
RUN for library in $(ldd /tree/usr/local/bin/* | grep -o '/lib[^ ]*' | sort -u); do cp --parents "$library" /tree; done \
  && mkdir -m 1777 /tree/tmp

FROM scratch
COPY --from=tree /tree /
WORKDIR /var/lib/etcd/
EXPOSE 2379 2380
CMD ["/usr/local/bin/etcd"]
