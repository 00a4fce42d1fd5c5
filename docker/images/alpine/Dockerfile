ARG FROM
FROM $FROM
ARG BASH
# A script that needs GNU's options, or bash, then fails here as it would in the official image.
RUN mkdir /busybox && busybox --install -s /busybox && ln -sf busybox /usr/bin/sh \
  && if [ "$BASH" = false ]; then rm /usr/bin/bash; fi
ENV PATH=/busybox:$PATH
