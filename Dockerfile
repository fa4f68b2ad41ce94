# metersim as a service for CI jobs. See docs/install.md.
FROM debian:bookworm-slim AS build
COPY . /source
RUN /source/scripts/package /package

FROM debian:bookworm-slim
COPY --from=build /package /package
RUN apt-get update \
    && apt-get install -y --no-install-recommends /package/metersim_*.deb \
    && rm -rf /package /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin metersim
COPY packaging/container-start /usr/local/bin/container-start

USER 10001
# Scenarios put their pty links in the working directory, and any --user can write to this one.
WORKDIR /tmp
# Modbus TCP, RTU over TCP, and with METERSIM_TOKEN the control API
EXPOSE 5020 5021 5080
HEALTHCHECK --interval=2s --start-period=1m CMD test -s "${TMPDIR:-/tmp}/metersim-ready.json"
ENTRYPOINT ["container-start"]
