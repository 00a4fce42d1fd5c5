services:
  postgres:
    image: postgres:17
    environment: { POSTGRES_PASSWORD: postgres }
    ports: ["127.0.0.1::5432"]
    healthcheck: { test: [CMD, pg_isready, -h, 127.0.0.1], interval: "${INTERVAL}", retries: 1000 }
  redis:
    image: redis:8
    ports: ["127.0.0.1::6379"]
    healthcheck: { test: [CMD, redis-cli, ping], interval: "${INTERVAL}", retries: 1000 }
