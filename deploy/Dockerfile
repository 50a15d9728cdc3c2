# From the project's root: docker build --file deploy/Dockerfile --tag sride:0.1.0 .

FROM python:3.11-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
COPY requirements.lock ./
RUN python -m pip install --constraint requirements.lock Cython setuptools
COPY MANIFEST.in README.md pyproject.toml setup.py ./
COPY libs libs
COPY services services
COPY tools/sride_bench tools/sride_bench
COPY tools/sride_stack tools/sride_stack
RUN python -m pip wheel --no-deps --no-build-isolation --wheel-dir dist .
RUN python -m venv --without-pip /opt/sride \
    && python -m pip --python /opt/sride/bin/python install --constraint requirements.lock \
        "$(ls dist/*.whl)[kafka]"

FROM python:3.11-slim-bookworm
LABEL org.opencontainers.image.title="SRide" \
      org.opencontainers.image.description="Online multi-hop ridesharing"
COPY --from=build /opt/sride /opt/sride
# No alert or dashboard reads the _created series, so Prometheus need not store them.
ENV PATH=/opt/sride/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    PROMETHEUS_DISABLE_CREATED_SERIES=true \
    SRIDE_HOST=0.0.0.0
USER 10001:10001
EXPOSE 8000
ENTRYPOINT ["sride"]
CMD ["--help"]
