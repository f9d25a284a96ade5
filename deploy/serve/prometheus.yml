scrape_configs:
  - job_name: urltally
    scrape_interval: 15s
    authorization:
      credentials_file: /run/secrets/read_token
    static_configs:
      - targets: ["urltally:8080"]
