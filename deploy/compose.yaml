# The distributed portal on one machine. Settings are in .env; see docs/reference/deploying.md.

x-settings: &settings
  MODYARD_PUBLIC_URL: ${MODYARD_PUBLIC_URL:?set it in .env to what people type, like https://mods.example.org}
  MODYARD_SECRET: ${MODYARD_SECRET:?set it in .env to the output of openssl rand -hex 32}
  MODYARD_BROKER_URL: amqp://modyard:${BROKER_PASSWORD:?set it in .env}@broker/modyard
  MODYARD_TRUSTED_PROXIES: ${NETWORK_PREFIX:-172.30.77}.128/25 ${OUTER_PROXIES:-}
  MODYARD_PEERS: >-
    accounts=http://accounts:8000
    uploads=http://uploads:8000
    mods=http://mods:8000
    media=http://media:8000
    downloads=http://downloads:8000
    node=http://node:8000
    votes=http://votes:8000
    store=http://store:8000
    folders=http://folders:8000
    gateway=http://gateway:8000
  # .env is passed to every container. These two are blanked because only compose needs them.
  DATABASE_PASSWORD: ""
  GRAFANA_PASSWORD: ""

x-lasting: &lasting
  restart: unless-stopped
  logging:
    driver: local  # Unlike the default driver, this one rotates its files.

x-service: &service
  <<: *lasting
  image: localhost/modyard  # The prefix keeps Docker from looking for it in a public registry.
  env_file: .env
  environment:
    <<: *settings
    MODYARD_DATABASE_URL: postgresql://modyard:${DATABASE_PASSWORD:?set it in .env}@database/modyard
  volumes:
    - data:/var/lib/modyard  # It is one volume because a hard link cannot cross two.
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  depends_on:
    database: {condition: service_healthy}
    broker: {condition: service_healthy}

services:
  database:
    <<: *lasting
    image: postgres:17
    command: postgres -c max_connections=300  # Each process of a service opens up to 10.
    environment:
      POSTGRES_USER: modyard
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    shm_size: 256m
    stop_grace_period: 60s
    healthcheck:
      # The check uses TCP, which stays closed while the image sets up a new database.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, modyard]
      interval: 5s
      start_period: 60s

  broker:
    <<: *lasting
    image: rabbitmq:4
    hostname: broker  # RabbitMQ stores its data under this name.
    user: rabbitmq  # Otherwise the health check, running as root, may create Erlang's cookie first.
    environment:
      RABBITMQ_DEFAULT_USER: modyard
      RABBITMQ_DEFAULT_PASS: ${BROKER_PASSWORD:?set it in .env}
      RABBITMQ_DEFAULT_VHOST: modyard
      # Publishers wait below 1 GiB free. The default, 50 MB, leaves no space to copy out a Raft log of 512 MiB.
      RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: -rabbit disk_free_limit 1073741824
    volumes:
      - broker:/var/lib/rabbitmq
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, rabbitmq-diagnostics, --quiet, check_port_connectivity]
      interval: 15s
      start_period: 120s

  accounts:
    <<: *service
    command: modyard serve accounts --host 0.0.0.0 --port 8000

  uploads:
    <<: *service
    command: modyard serve uploads --host 0.0.0.0 --port 8000

  mods:
    <<: *service
    command: modyard serve mods --host 0.0.0.0 --port 8000

  media:
    <<: *service
    command: modyard serve media --host 0.0.0.0 --port 8000
    deploy:
      replicas: ${MEDIA_REPLICAS:-1}

  downloads:
    <<: *service
    command: modyard serve downloads --host 0.0.0.0 --port 8000

  node:  # The portal's own node. Its replicas share one cache and spool with nginx.
    <<: *service
    command: modyard serve node --host 0.0.0.0 --port 8000
    deploy:
      replicas: ${NODE_REPLICAS:-1}

  votes:
    <<: *service
    command: modyard serve votes --host 0.0.0.0 --port 8000

  store:
    <<: *service
    command: modyard serve store --host 0.0.0.0 --port 8000

  folders:
    <<: *service
    command: modyard serve folders --host 0.0.0.0 --port 8000

  gateway:
    <<: *service
    command: modyard serve gateway --host 0.0.0.0 --port 8000
    build:  # This builds the image that all the services use.
      context: ..
      dockerfile: deploy/Dockerfile

  added-node:  # Each of these has its own cache and its own nginx.
    <<: *service
    command: modyard-added-node --port 8000
    environment: *settings
    volumes:
      - nodes:/var/lib/modyard
    depends_on: [mods, downloads]
    deploy:
      replicas: ${ADDED_NODES:-0}

  nginx:
    <<: *service
    command: modyard-nginx
    environment: *settings
    ports:
      - ${HTTP_PORT:-80}:8080
      - ${HTTPS_PORT:-443}:8443
    volumes:
      - data:/var/lib/modyard
      - ./tls:/etc/modyard/tls:ro
      - ./acme:/var/www/acme:ro
    stop_signal: SIGQUIT  # On SIGTERM, nginx would not log the downloads in progress.
    depends_on: [accounts, uploads, mods, media, downloads, node, votes, store, folders, gateway]
    healthcheck:
      test: [CMD, curl, -sS, -o, /dev/null, "http://127.0.0.1:8080/readyz"]
      interval: 10s
      start_period: 60s

  prometheus:
    <<: *lasting
    profiles: [monitoring]
    image: prom/prometheus:v3.5.0
    volumes:
      - ./monitoring:/etc/prometheus:ro
      - prometheus:/prometheus
    ports:
      - 127.0.0.1:9090:9090

  grafana:
    <<: *lasting
    profiles: [monitoring]
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      PROMETHEUS_URL: http://prometheus:9090
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
    volumes:
      - ./monitoring/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./monitoring/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports:
      - 127.0.0.1:3000:3000
    depends_on: [prometheus]

networks:
  default:
    ipam:
      config:
        # Only the containers' half of the subnet is trusted. Visitors who arrive through Docker's own proxy have the
        # network gateway's address, and their X-Forwarded-For must not be trusted.
        - subnet: ${NETWORK_PREFIX:-172.30.77}.0/24
          gateway: ${NETWORK_PREFIX:-172.30.77}.1
          ip_range: ${NETWORK_PREFIX:-172.30.77}.128/25

volumes:
  data:
  nodes:
  database:
  broker:
  prometheus:
  grafana:
