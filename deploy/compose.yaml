# PostgreSQL and MariaDB side by side:
#   docker compose -f deploy/compose.yaml build
#   docker compose -f deploy/compose.yaml run --rm -T norec --duration 10m > findings.jsonl
# The servers publish no port and keep no data, so their passwords guard nothing.
name: norec

x-norec: &norec
  build: ..
  command: [--duration, 2m]
  init: true

x-health: &health
  interval: 2s
  timeout: 5s
  retries: 60

services:
  norec:
    <<: *norec
    entrypoint:
      [norec, run, --target, "postgres://norec@postgres/norec", --target, "mariadb://norec@mariadb"]
    environment:
      PGPASSWORD: scratch
      MYSQL_PWD: scratch
    depends_on:
      postgres: { condition: service_healthy }
      mariadb: { condition: service_healthy }

  postgres:
    image: postgres:${POSTGRES_VERSION:-18}
    command: [postgres, -c, fsync=off, -c, log_min_messages=log, -c, log_min_error_statement=panic]
    environment:
      POSTGRES_PASSWORD: administrator
    configs:
      - { source: postgres-user, target: /docker-entrypoint-initdb.d/user.sql }
    shm_size: 1gb
    healthcheck:
      <<: *health
      # Over TCP, because the server that runs the first-start scripts listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=norec]

  mariadb:
    image: mariadb:${MARIADB_VERSION:-10.11}
    command: [--innodb-flush-log-at-trx-commit=0]
    environment:
      MARIADB_RANDOM_ROOT_PASSWORD: "yes"
    configs:
      - { source: mariadb-user, target: /docker-entrypoint-initdb.d/user.sql }
    # A crash is a finding, after which the campaign needs the server again.
    restart: on-failure
    healthcheck:
      <<: *health
      test: [CMD, healthcheck.sh, --connect, --innodb_initialized]

  norec-cockroachdb:
    <<: *norec
    profiles: [cockroachdb]
    entrypoint:
      [norec, run, --target, "cockroachdb://norec@cockroachdb:26257/norec?sslmode=disable"]
    depends_on:
      cockroachdb: { condition: service_healthy }

  cockroachdb:
    profiles: [cockroachdb]
    image: cockroachdb/cockroach:${COCKROACHDB_VERSION:-latest}
    command: [start-single-node, --insecure]
    configs:
      - { source: cockroachdb-user, target: /docker-entrypoint-initdb.d/user.sql }
    restart: on-failure
    healthcheck:
      <<: *health
      test:
        [
          CMD,
          cockroach,
          sql,
          --insecure,
          --user=norec,
          --database=norec,
          --execute=SHOW SCHEMAS FROM norec,
        ]

configs:
  postgres-user:
    content: |
      CREATE USER norec PASSWORD 'scratch';
      CREATE DATABASE norec;
      GRANT CREATE ON DATABASE norec TO norec;
  mariadb-user:
    content: |
      CREATE USER norec IDENTIFIED BY 'scratch';
      GRANT ALL ON `norec\_%`.* TO norec;
  cockroachdb-user:
    content: |
      CREATE USER norec;
      CREATE DATABASE norec;
      GRANT CREATE ON DATABASE norec TO norec;
