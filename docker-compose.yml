# docker compose up -d                     Postgres, the service on 127.0.0.1:8080, and one worker
# docker compose up -d --scale worker=4    more workers
# docker compose run --rm example          a job that asks for its cocktail and uses it
#
# docs/deployment.md lists the variables.

x-image: &image
  build:
    context: .
    args:
      RUST_IMAGE: ${RUST_IMAGE:-rust:1.95-bookworm}
      RUNTIME_IMAGE: ${RUNTIME_IMAGE:-debian:bookworm-slim}
  read_only: true
  # With Postgres nothing is kept in /data, and each container would leave an empty volume behind.
  tmpfs: [/tmp, /data]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-replica: &replica
  <<: *image
  restart: unless-stopped
  networks: [default, database]
  depends_on:
    postgres:
      condition: service_healthy

x-settings: &settings
  COCKTAIL_DATABASE_URL: postgres://cocktail@postgres/cocktail
  # Apart from the URL, where it would need percent-encoding.
  PGPASSWORD: ${POSTGRES_PASSWORD:-cocktail}
  # A token is enforced once it is set. Until then, this machine and the jobs on this network get in.
  # With no value here it is passed on only if it is set, since the service refuses an empty one.
  COCKTAIL_TOKEN:
  COCKTAIL_ALLOW_UNAUTHENTICATED: "true"
  COCKTAIL_ALLOWED_HOST: cocktail

services:
  postgres:
    image: ${POSTGRES_IMAGE:-postgres:15-bookworm}
    # On SIGTERM it would wait for the replicas to disconnect.
    stop_signal: SIGINT
    restart: unless-stopped
    environment:
      POSTGRES_USER: cocktail
      # From version 18 the image would keep its data elsewhere, outside the volume.
      PGDATA: /var/lib/postgresql/data
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-cocktail}
    networks: [database]
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens on its socket only.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, cocktail]
      interval: 2s
      start_period: 60s

  # Runs no tunings, so that one which exhausts its memory cannot take the routes down.
  cocktail:
    <<: *replica
    environment:
      <<: *settings
      COCKTAIL_WORKERS: "0"
    ports:
      - 127.0.0.1:${COCKTAIL_PORT:-8080}:8080

  worker:
    <<: *replica
    environment:
      <<: *settings
      COCKTAIL_WORKERS: "1"

  example:
    <<: *image
    profiles: [example]
    depends_on:
      cocktail:
        condition: service_healthy
      worker:
        condition: service_started
    environment:
      COCKTAIL_SERVER: http://cocktail:8080
      COCKTAIL_TOKEN:
    healthcheck:
      disable: true
    working_dir: /usr/share/cocktail/examples
    entrypoint: [sh, -ec]
    command:
      - |
        cocktail tune auction.json --output /tmp/cocktail.json
        cocktail solve auction.json --cocktail /tmp/cocktail.json

networks:
  # Jobs join the default network, from which Postgres cannot be reached.
  database:
    internal: true

volumes:
  postgres:
