# One node. First: echo "$(openssl rand -hex 24) write" > deploy/tokens
services:
  fairpick:
    build: ..
    command: [--token-file, /run/secrets/tokens, --log-format, json]
    secrets: [tokens]
    ports:
      - 127.0.0.1:50051:50051
      - 127.0.0.1:9464:9464
    volumes:
      - data:/data
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 30s

secrets:
  tokens:
    file: ./tokens

volumes:
  data:
