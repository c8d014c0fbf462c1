# PostGIS and olqd, for Compose 1.29 or v2. docs/operations.md lists the variables.
#
#   docker compose up --detach --scale olqd=3

x-olqd: &olqd
  build:
    context: .
    dockerfile: ${OLQ_DOCKERFILE:-Dockerfile}
    args:
      GO_IMAGE: ${GO_IMAGE:-golang:1.26}
      BASE_IMAGE: ${BASE_IMAGE:-scratch}
      VERSION: ${OLQ_VERSION:-unknown}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# The public image exists only for amd64. Docker emulates that on Apple Silicon, but only if told to.
x-postgis: &postgis
  image: ${POSTGIS_IMAGE:-postgis/postgis:18-3.6}
  platform: ${POSTGIS_PLATFORM:-linux/amd64}

x-owner: &owner
  PGHOST: postgis
  PGDATABASE: olq
  PGUSER: postgres
  PGPASSWORD: ${POSTGRES_PASSWORD:-olq}

services:
  postgis:
    <<: *postgis
    environment:
      POSTGRES_DB: olq
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-olq}
      PGDATA: /var/lib/postgresql/olq
    ports: ["127.0.0.1:${POSTGRES_PORT:-5432}:5432"]
    volumes: ["data:/var/lib/postgresql"]
    shm_size: 1gb
    stop_signal: SIGINT
    restart: unless-stopped
    healthcheck:
      # Over TCP, because the server that initialises the data listens on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, postgres]
      interval: 2s
      timeout: 10s
      start_period: 2m

  migrate:
    <<: *olqd
    command: [migrate]
    environment: *owner
    depends_on:
      postgis: { condition: service_healthy }

  # Gives the daemon a login that can work the queue and nothing else.
  worker-login:
    <<: *postgis
    user: postgres
    environment:
      <<: *owner
      OLQD_PASSWORD: ${OLQD_PASSWORD:-olqd}
    entrypoint:
      - sh
      - -c
      - |
        psql --quiet --set ON_ERROR_STOP=1 <<'SQL'
        SELECT 'CREATE ROLE olqd LOGIN IN ROLE olq_worker' WHERE to_regrole('olqd') IS NULL \gexec
        \set password `printenv OLQD_PASSWORD`
        SET log_statement = none;
        SET log_min_error_statement = panic;
        ALTER ROLE olqd PASSWORD :'password';
        SQL
    depends_on:
      migrate: { condition: service_completed_successfully }

  olqd:
    <<: *olqd
    environment:
      OLQ_HTTP: ":9464"
      PGHOST: postgis
      PGDATABASE: olq
      PGUSER: olqd
      PGPASSWORD: ${OLQD_PASSWORD:-olqd}
    # Each worker gets a free port for /healthz and /metrics: `docker compose port olqd 9464`.
    ports: ["127.0.0.1::9464"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, /usr/local/bin/olqd, probe]
      interval: 5s
      timeout: 10s
      start_period: 30s
    depends_on:
      worker-login: { condition: service_completed_successfully }

volumes:
  data:
