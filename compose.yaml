# Needs patois.config.yaml, and a .env with PATOIS_API_KEY, POSTGRES_PASSWORD and the providers' credentials.
x-patois: &patois
  build: .
  env_file: .env
  environment:
    DATABASE_URL: postgres://patois:${POSTGRES_PASSWORD:?}@postgres/patois
    REDIS_URL: redis://redis
  volumes:
    - ./patois.config.yaml:/app/patois.config.yaml:ro
    # Every process must see the same stored files.
    - data:/data
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_started }
  restart: unless-stopped
  # Longer than a call to a service may take.
  stop_grace_period: 35s

services:
  gateway:
    <<: *patois
    ports: ["127.0.0.1:8080:8080"]

  worker:
    <<: *patois
    command: worker
    deploy: { replicas: 2 }

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: patois
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U patois
      interval: 2s
      retries: 30
    restart: unless-stopped

  redis:
    image: redis:7
    restart: unless-stopped

volumes:
  data:
  postgres:
