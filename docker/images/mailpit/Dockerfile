ARG FROM
FROM $FROM
COPY conda/bin/mailpit /
EXPOSE 1025 1110 8025
HEALTHCHECK --interval=15s CMD ["/mailpit", "readyz"]
ENTRYPOINT ["/mailpit"]
