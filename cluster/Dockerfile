# Build from the repository's root: docker build -f cluster/Dockerfile -t distcsp .
FROM python:3.11-bookworm AS build
COPY . /source
# pymetis publishes no wheel for Linux on arm64, so it is built here, where there is a compiler.
RUN pip wheel --no-deps --wheel-dir /wheels /source pymetis

FROM python:3.11-slim-bookworm
# KubeRay's probes call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*
COPY --from=build /wheels /wheels
RUN pip install --no-cache-dir /wheels/pymetis-*.whl "$(echo /wheels/distcsp-*.whl)[jobs]" \
    && useradd --create-home ray
USER ray
WORKDIR /home/ray
# With this file, a plain `ray start` asks no cloud metadata address where it is.
RUN echo '{}' > ray_bootstrap_config.yaml
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
# Pass RAY_AUTH_TOKEN when the container starts. No port is published.
CMD ["distcsp", "node", "--head", "--block"]
