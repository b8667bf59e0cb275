FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY ucsdp ucsdp
COPY app app
COPY worker worker
RUN python -m venv /opt/ucsdp && /opt/ucsdp/bin/pip install --no-cache-dir -c constraints.txt '.[all]'

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 ucsdp && install -d -o ucsdp -g ucsdp /data /var/cache/ucsdp
COPY --from=build /opt/ucsdp /opt/ucsdp
# On this address `ucsdp serve` starts only with UCSDP_API_KEYS or UCSDP_KEYS_FILE set.
ENV PATH=/opt/ucsdp/bin:$PATH UCSDP_HOST=0.0.0.0 UCSDP_PORT=8000 UCSDP_DATA_DIR=/data
USER 10001
WORKDIR /home/ucsdp
# Compiles the solver's inner loops now, so that no container has to. Numba reads only a cache that it can write.
ENV NUMBA_CACHE_DIR=/var/cache/ucsdp
RUN ["python", "-c", "from ucsdp.runner.supervisor import precompile; precompile()"]
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['UCSDP_PORT'])); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
CMD ["ucsdp", "serve"]
