# An example. It has not been run against a real Docker engine.
#   docker compose -f deploy/compose.yaml run --rm urltally > counts.tsv
services:
  urltally:
    build: ..
    image: urltally:0.3.0
    command: [/logs, --state, /data/state]
    environment:
      URLTALLY_CONFIG: /config/example.yaml
    volumes:
      - ../sample-logs:/logs:ro
      - ../config:/config:ro
      - data:/data
    mem_limit: 1g

volumes:
  data:
