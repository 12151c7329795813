# Three NATS servers, two nodes and the proxy. First make deploy/tokens, as ../compose.yml says.
x-nats: &nats
  image: nats:2.11-alpine
  command: [--config, /etc/nats/nats.conf]
  restart: unless-stopped

x-node: &node
  build: ../..
  environment:
    FAIRPICK_NATS: nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222
    FAIRPICK_NATS_MAX_BYTES: "36000000000"
    FAIRPICK_TOKEN_FILE: /run/secrets/tokens
    FAIRPICK_LOG_FORMAT: json
  secrets: [tokens]
  networks: [storage, front]
  depends_on: [nats-0, nats-1, nats-2]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 30s

services:
  nats-0:
    <<: *nats
    environment: {SERVER_NAME: nats-0}
    networks: {storage: {aliases: [nats-0.nats]}}
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats-0:/data"]
  nats-1:
    <<: *nats
    environment: {SERVER_NAME: nats-1}
    networks: {storage: {aliases: [nats-1.nats]}}
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats-1:/data"]
  nats-2:
    <<: *nats
    environment: {SERVER_NAME: nats-2}
    networks: {storage: {aliases: [nats-2.nats]}}
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats-2:/data"]
  node-0: *node
  node-1: *node
  proxy:
    image: haproxy:2.8-alpine
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    networks: [front]
    ports: ["127.0.0.1:50051:50051"]
    depends_on: [node-0, node-1]
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

networks:
  front:
  storage:
    internal: true

secrets:
  tokens:
    file: ../tokens

volumes:
  nats-0:
  nats-1:
  nats-2:
