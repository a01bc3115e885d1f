# Build from the repository's root: docker build -f docker/Dockerfile -t awar .
# pylsl's wheel carries liblsl for x86-64 only, and needs glibc 2.35 or newer.
FROM --platform=linux/amd64 python:3.12-slim-bookworm

COPY pyproject.toml README.md LICENSE /src/
COPY service /src/service
COPY clients /src/clients
RUN pip install --no-cache-dir /src && rm -r /src \
    && useradd --create-home --uid 10001 awar \
    && install --directory --owner awar --group awar --mode 700 /data

USER awar
WORKDIR /home/awar
ENV AWAR_DATA_DIR=/data AWAR_PORT=8370
VOLUME /data

HEALTHCHECK --start-period=30s CMD python -c "import http.client, os, sys; \
c = http.client.HTTPConnection('127.0.0.1', int(os.environ['AWAR_PORT']), timeout=5); \
c.request('GET', '/api/v1/health'); sys.exit(c.getresponse().status != 200)"

ENTRYPOINT ["awar"]
CMD ["serve"]
