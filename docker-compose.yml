# printf 'UCSDP_API_KEYS=%s\nREDIS_PASSWORD=%s\n' $(openssl rand -hex 24) $(openssl rand -hex 24) > .env
# docker compose up --build --scale worker=3
name: ucsdp

x-ucsdp: &ucsdp
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *ucsdp
    command: ["ucsdp", "serve", "--workers", "0"]
    environment:
      UCSDP_API_KEYS: ${UCSDP_API_KEYS:-} # Without this or a keys file, the API refuses to start.
      UCSDP_REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
      # For named owners, put keys.toml in ./keys and set this to /etc/ucsdp/keys.toml.
      UCSDP_KEYS_FILE: ${UCSDP_KEYS_FILE:-}
      UCSDP_ROOT_PATH: ${UCSDP_ROOT_PATH:-}
      UCSDP_MIN_REPLICAS: ${UCSDP_MIN_REPLICAS:-}
      UCSDP_MAX_BODY_MB: ${UCSDP_MAX_BODY_MB:-}
      UCSDP_MAX_UNPACKED_MB: ${UCSDP_MAX_UNPACKED_MB:-}
      UCSDP_MAX_DEPTH: ${UCSDP_MAX_DEPTH:-}
      UCSDP_MAX_CELLS: ${UCSDP_MAX_CELLS:-}
      UCSDP_MAX_TIME_LIMIT_S: ${UCSDP_MAX_TIME_LIMIT_S:-}
      UCSDP_MAX_QUEUED: ${UCSDP_MAX_QUEUED:-}
      UCSDP_MAX_STREAMS: ${UCSDP_MAX_STREAMS:-}
      UCSDP_PARSE_MEMORY_MB: ${UCSDP_PARSE_MEMORY_MB:-}
      UCSDP_LEASE_S: ${UCSDP_LEASE_S:-}
      UCSDP_LOG_LEVEL: ${UCSDP_LOG_LEVEL:-}
      UCSDP_RETENTION_DAYS: ${UCSDP_RETENTION_DAYS:-}
      UCSDP_WEBHOOK_HOSTS: ${UCSDP_WEBHOOK_HOSTS:-}
      UCSDP_WEBHOOK_SECRET: ${UCSDP_WEBHOOK_SECRET:-}
    volumes:
      - ${UCSDP_KEYS_DIR:-./keys}:/etc/ucsdp:ro
    ports:
      - "${UCSDP_PUBLISH:-127.0.0.1:8000}:8000"

  worker:
    <<: *ucsdp
    command: ["ucsdp", "worker"]
    environment:
      UCSDP_REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
      # Workers can't see each other. Set this to the machine's cores over their number.
      UCSDP_WORKER_THREADS: ${UCSDP_WORKER_THREADS:-2}
      UCSDP_JOB_MEMORY_MB: ${UCSDP_JOB_MEMORY_MB:-}
      UCSDP_MIN_PRIORITY: ${UCSDP_MIN_PRIORITY:-}
      UCSDP_LEASE_S: ${UCSDP_LEASE_S:-}
      UCSDP_LOG_LEVEL: ${UCSDP_LOG_LEVEL:-}
    healthcheck:
      disable: true  # The image's check asks the API. Its /readyz counts the live workers.

  redis:
    image: redis:7.2
    restart: unless-stopped
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory
      - ${REDIS_MAXMEMORY:-0}
      - --save
      - ""
      - --dir
      - /data
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: ["CMD", "redis-cli", "-e", "ping"]
      interval: 2s
      retries: 60
    volumes:
      - store:/data

volumes:
  store:
