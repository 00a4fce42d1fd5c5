FROM node:22
WORKDIR /app
COPY server.mjs database.mjs ./
EXPOSE 8080
CMD ["node", "server.mjs"]
