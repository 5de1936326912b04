# docker compose -f deploy/compose.yaml up --build
# The board: http://127.0.0.1:8080 (token: demo). Grafana: http://127.0.0.1:3000.
name: standkeeper

x-standkeeper: &standkeeper
  build: {context: .., dockerfile: deploy/Dockerfile}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  init: true
  environment:
    STANDKEEPER_KAFKA_BOOTSTRAP_SERVERS: kafka:9092
    STANDKEEPER_REDIS_URL: redis://redis:6379/0
    STANDKEEPER_URL: http://standkeeper:8080
    STANDKEEPER_API_TOKEN: ${STANDKEEPER_API_TOKEN:-demo}
    STANDKEEPER_CLOCK: events # the sample is a recorded day; a live airport runs on the wall clock

services:
  standkeeper:
    <<: *standkeeper
    command: [serve]
    restart: unless-stopped
    ports: ["127.0.0.1:8080:8080"]
    depends_on: [kafka, redis]

  sample-day:
    <<: *standkeeper
    entrypoint: [sh, -c]
    command: ["standkeeper load /sample/airport.json /sample/schedule.csv && standkeeper send /sample/events.jsonl --pause $${PAUSE:-20}"]
    healthcheck: {disable: true}
    depends_on:
      standkeeper: {condition: service_healthy}

  kafka:
    image: apache/kafka:4.1.2
    restart: unless-stopped
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_LOG_DIRS: /var/lib/kafka/data

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    command: [--config.file=/etc/prometheus/prometheus.yaml, --storage.tsdb.path=/prometheus]
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /var/lib/grafana/dashboards/standkeeper.json
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/standkeeper.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/standkeeper.yaml:ro
      - ./grafana/dashboard.json:/var/lib/grafana/dashboards/standkeeper.json:ro

volumes:
  kafka:
  redis:
  prometheus:
