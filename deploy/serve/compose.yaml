# A server that takes pushed logs, and a Prometheus that scrapes it. An example: it has not been run against a real
# Docker engine.
#   export URLTALLY_PUSH_TOKEN=$(openssl rand -hex 24) URLTALLY_READ_TOKEN=$(openssl rand -hex 24)
#   docker compose -f deploy/serve/compose.yaml up -d
#   curl -H "Authorization: Bearer $URLTALLY_PUSH_TOKEN" --data-binary @sample-logs/nginx-combined.log localhost:8080/logs/web
# Both ports are open to this machine only. For a CDN, put a proxy with TLS in front, or add --tls-cert and --tls-key.
services:
  urltally:
    build: ../..
    image: urltally:0.3.0
    command: [serve, --state, /data/state, --listen, "0.0.0.0:8080", --by, endpoint, --metrics, errors]
    environment:
      URLTALLY_PUSH_TOKEN: ${URLTALLY_PUSH_TOKEN:?set it to a long random text}
      URLTALLY_READ_TOKEN: ${URLTALLY_READ_TOKEN:?set it to another long random text}
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["data:/data"]
    mem_limit: 1g
    restart: unless-stopped
    # Time to finish the batches that it has accepted.
    stop_grace_period: 60s

  prometheus:
    image: prom/prometheus:v3.5.0
    depends_on:
      urltally: { condition: service_healthy }
    secrets: [read_token]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - prometheus:/prometheus
    restart: unless-stopped

secrets:
  # Prometheus reads no variables in its config, so it gets the token as a file.
  read_token: { environment: URLTALLY_READ_TOKEN }

volumes:
  data:
  prometheus:
