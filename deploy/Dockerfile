# From the repository's root: docker build --file deploy/Dockerfile --tag modyard .
FROM debian:12-slim AS base
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl nginx python3 \
    && rm -rf /var/lib/apt/lists/*

FROM base AS build
RUN apt-get update && apt-get install --yes --no-install-recommends python3-venv
WORKDIR /source
COPY requirements.txt .
RUN python3 -m venv /opt/modyard
RUN /opt/modyard/bin/pip install --no-cache-dir --no-deps --requirement requirements.txt
COPY . .
RUN /opt/modyard/bin/pip install --no-cache-dir --no-deps . && /opt/modyard/bin/pip check
RUN install --mode 755 deploy/docker/* /opt/modyard/bin/

FROM base
# A new named volume gets the owner of the folder that it is mounted on.
RUN groupadd --gid 10001 modyard \
    && useradd --uid 10001 --gid modyard --home-dir /var/lib/modyard --shell /usr/sbin/nologin modyard \
    && install --directory --owner modyard --group modyard --mode 700 /var/lib/modyard
COPY --from=build /opt/modyard /opt/modyard
ENV PATH=/opt/modyard/bin:$PATH MODYARD_DATA=/var/lib/modyard PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /var/lib/modyard
EXPOSE 8000
HEALTHCHECK --interval=10s --start-period=60s CMD ["curl", "-fsS", "http://127.0.0.1:8000/readyz"]
CMD ["modyard", "run", "--host", "0.0.0.0", "--port", "8000"]
