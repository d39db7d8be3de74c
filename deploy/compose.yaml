# Set FAULTMESH_TOKEN, NATS_TOKEN and GRAFANA_PASSWORD, for instance in a .env file beside this one. Then:
#   docker compose up --build --scale worker=4
# Only the coordinator and Grafana are published, and only on loopback.
x-faultmesh: &faultmesh
  image: faultmesh:0.1.0
  init: true
  read_only: true
  restart: unless-stopped
  environment:
    FAULTMESH_TOKEN: ${FAULTMESH_TOKEN:?set it to a long random word}
    FAULTMESH_NATS_TOKEN: ${NATS_TOKEN:?set it to a long random word}
    FAULTMESH_NATS: nats://nats:4222
    FAULTMESH_METRICS: 0.0.0.0:9420
    FAULTMESH_METRICS_PUBLIC: "true"

services:
  nats:
    image: nats:2.15-alpine
    command: ["--config", "/etc/faultmesh/nats.conf", "--auth", "${NATS_TOKEN:?set it to a long random word}"]
    restart: unless-stopped
    volumes: ["jobs:/data", "./nats:/etc/faultmesh:ro"]

  coordinator:
    <<: *faultmesh
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: ["coordinator", "--listen", "0.0.0.0:7420"]
    ports: ["127.0.0.1:7420:7420"]
    depends_on: [nats]

  worker:
    <<: *faultmesh
    command: ["worker", "--coordinator", "coordinator:7420", "--threads", "${WORKER_THREADS:-2}"]
    stop_grace_period: 40s
    depends_on: [coordinator]

  prometheus:
    image: prom/prometheus:v2.42.0
    restart: unless-stopped
    volumes: ["./prometheus:/etc/prometheus:ro", "metrics:/prometheus"]

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set the password of Grafana's admin}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/faultmesh.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on: [prometheus]

volumes:
  jobs: {}
  metrics: {}
