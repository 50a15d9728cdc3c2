# SRide on one machine, with Kafka, Redis, Prometheus and Grafana. See docs/deploying.md.
#
#   echo "SRIDE_API_KEY=$(openssl rand -hex 24)" >> .env
#   docker compose up --build --detach
#   docker compose --profile replay up --detach     # also replays the synthetic Atlanta
name: sride

x-sride: &sride
  image: sride:0.1.0
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: &logging
    driver: local

x-servers: &servers
  SRIDE_KAFKA: kafka:9092
  SRIDE_REDIS: redis://redis:6379/0

x-service: &service
  <<: *sride
  environment: *servers
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    setup: {condition: service_completed_successfully}
    redis: {condition: service_healthy}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import urllib.request as web; web.urlopen("http://127.0.0.1:8000/readyz")
    interval: 10s
    timeout: 10s
    start_period: 60s

x-server: &server
  restart: unless-stopped
  logging: *logging

services:
  # It builds the image that the others use. It also runs any other command:
  #   docker compose run --rm setup status
  setup:
    <<: *sride
    pull_policy: build
    build: {context: ., dockerfile: deploy/Dockerfile}
    command: [setup, --region, atlanta]
    environment: *servers
    depends_on:
      kafka: {condition: service_healthy}

  ingest:
    <<: *service
    command: [run, ingest]
    environment:
      <<: *servers
      SRIDE_API_KEY: ${SRIDE_API_KEY:?put a key in .env, as the top of docker-compose.yml shows}
    ports: ["127.0.0.1:${API_PORT:-8000}:8000"]

  matcher:
    <<: *service
    command: [run, matcher]

  expiry:
    <<: *service
    command: [run, expiry]

  notifier:
    <<: *service
    command: [run, notifier]
    environment:
      <<: *servers
      SRIDE_WEBHOOK_URL: ${SRIDE_WEBHOOK_URL:-}
      SRIDE_WEBHOOK_SECRET: ${SRIDE_WEBHOOK_SECRET:-}

  replay:
    <<: *sride
    profiles: [replay]
    init: true
    command: [replay, atlanta, --name, atlanta-replay, --from, "6:00", --speed, "30"]
    environment: *servers
    depends_on:
      matcher: {condition: service_healthy}

  kafka:
    <<: *server
    # A volume that 4.3 has written needs KAFKA_VERSION=4.3.1: see docs/upgrading.md.
    image: apache/kafka:${KAFKA_VERSION:-4.2.1}
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data/log
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_HEAP_OPTS: -Xms512m -Xmx512m
    volumes: ["kafka:/var/lib/kafka/data"]
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/9092"]
      interval: 5s
      start_period: 60s

  redis:
    <<: *server
    image: redis:7.4.11-alpine
    command: [redis-server, --appendonly, "yes", --save, "", --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      start_period: 60s

  prometheus:
    <<: *server
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]
    volumes:
      - ./deploy/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./helm/sride/files/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]
      interval: 10s
      start_period: 30s

  # It has no accounts: whoever reaches the port may look, and nobody may change anything.
  grafana:
    <<: *server
    image: grafana/grafana:12.3.1
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/health.json
    volumes:
      - ./deploy/grafana/datasource.yml:/etc/grafana/provisioning/datasources/sride.yml:ro
      - ./deploy/grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/sride.yml:ro
      - ./helm/sride/files/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on:
      prometheus: {condition: service_healthy}
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      start_period: 60s

volumes:
  kafka:
  redis:
  prometheus:
  grafana:
