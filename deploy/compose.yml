# One node. First make a token, in a file that only the image's user may read. Compose mounts a
# secret with the owner and the mode that it has on the host.
#   (umask 077 && echo "$(openssl rand -hex 24) write" | tee deploy/tokens)
#   sudo chown 10001 deploy/tokens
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
