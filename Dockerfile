# Debian 12 works too: --build-arg BASE=debian:bookworm-slim
ARG BASE=debian:trixie-slim

FROM ${BASE} AS build
WORKDIR /src
COPY scripts/install.sh scripts/
RUN scripts/install.sh build
COPY . .
# The libraries' packages have their versions in their names, so the build says which it used.
RUN scripts/build.sh fairpick fairpick-server \
 && strip build/release/bin/fairpick build/release/bin/fairpick-server \
 && readelf --dynamic build/release/bin/fairpick build/release/bin/fairpick-server \
  | sed -n 's|.*NEEDED.*\[\(.*\)\]|*-linux-gnu/\1|p' | xargs dpkg-query --search \
  | cut -d: -f1 | sort -u >libraries

FROM ${BASE}
COPY --from=build /src/libraries /usr/local/share/fairpick-libraries
RUN apt-get update \
 && xargs apt-get install --yes --no-install-recommends </usr/local/share/fairpick-libraries \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --no-create-home fairpick \
 && install --directory --owner fairpick --mode 700 /data
COPY --from=build /src/build/release/bin/fairpick /src/build/release/bin/fairpick-server /usr/local/bin/
USER 10001
ENV FAIRPICK_LISTEN=0.0.0.0:50051 FAIRPICK_ADMIN_LISTEN=0.0.0.0:9464 FAIRPICK_DATA_DIR=/data
VOLUME /data
EXPOSE 50051 9464
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["fairpick-server", "--probe"]
ENTRYPOINT ["fairpick-server"]
