# `docker compose up`, then open the set-up link that `web` prints. docs/operating.md has the settings.
name: beatmark

x-beatmark: &beatmark
  build: .
  init: true
  restart: unless-stopped
  # These come before `env_file`, so each must give way to its own variable.
  environment:
    BEATMARK_URL: ${BEATMARK_URL:-http://127.0.0.1:${BEATMARK_PORT:-8000}}
    BEATMARK_LOG_LEVEL: ${BEATMARK_LOG_LEVEL:-info}
    DATABASE_URL: ${DATABASE_URL:-postgres://beatmark@postgres:5432/beatmark}
    DATABASE_PASSWORD_FILE: ${DATABASE_PASSWORD_FILE:-/secrets/database}
    REDIS_URL: ${REDIS_URL:-redis://redis:6379/0}
    # The port is on the host's loopback, so whatever reaches it from outside has come through its proxy.
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1,10.0.0.0/8,172.16.0.0/12,192.168.0.0/16}
  env_file:
    - path: .env
      required: false
  volumes:
    - data:/data
    - secrets:/secrets:ro
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy
  logging:
    driver: local

x-worker: &worker
  <<: *beatmark
  healthcheck:
    test: [CMD, sh, -c, "find /tmp/alive -mmin -2 | grep -q ."]
    start_period: 60s

services:
  migrate:
    <<: *beatmark
    command: [beatmark, django, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *beatmark
    command: [beatmark, serve, --host, 0.0.0.0, --port, "8000", --no-workers, --processes, "${BEATMARK_WEB_PROCESSES:-2}"]
    ports:
      - 127.0.0.1:${BEATMARK_PORT:-8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      start_period: 60s

  analysis:
    <<: *worker
    command: [beatmark, worker, analysis, --alive-file, /tmp/alive]

  training:
    <<: *worker
    command: [beatmark, worker, training, --alive-file, /tmp/alive]
    cpu_shares: 64 # people who are labelling come first

  live:
    <<: *worker
    command: [beatmark, worker, live, --alive-file, /tmp/alive]

  postgres:
    image: postgres:17.6-bookworm
    restart: unless-stopped
    # The password is made on the first start, so no default one exists.
    entrypoint:
      - sh
      - -ec
      - |
        test -s "$$POSTGRES_PASSWORD_FILE" || head -c 30 /dev/urandom | base64 > "$$POSTGRES_PASSWORD_FILE"
        exec docker-entrypoint.sh postgres -c max_connections=300 -c jit=off
    shm_size: 256mb
    environment:
      POSTGRES_USER: beatmark
      POSTGRES_PASSWORD_FILE: /secrets/database
    volumes:
      - database:/var/lib/postgresql/data
      - secrets:/secrets
    healthcheck:
      # Over TCP, because the server that initialises the database listens on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, beatmark]
      interval: 2s
      retries: 60

  redis:
    image: redis:7.4.6-bookworm
    restart: unless-stopped
    # Jobs live in the database and Redis only wakes the workers, so it keeps nothing.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

volumes:
  data:
  database:
  secrets:
