services:
  awar:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    # LSL finds streams by UDP and then connects on ports of its own; neither crosses a bridge.
    network_mode: host
    init: true
    restart: unless-stopped
    # Passed on from your shell where they are set.
    environment:
      - AWAR_HOST
      - AWAR_TOKEN
      - AWAR_READ_TOKEN
      - AWAR_ALLOW_ORIGIN
      - AWAR_LSL_NETWORK
    volumes:
      - data:/data

volumes:
  data:
