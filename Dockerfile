ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
WORKDIR /src
COPY scripts/install.sh scripts/
RUN scripts/install.sh build
COPY . .
RUN scripts/build.sh fairpick fairpick-server \
 && strip build/release/bin/fairpick build/release/bin/fairpick-server

FROM ${BASE}
RUN apt-get update \
 && apt-get install --yes --no-install-recommends libcpp-httplib0.11 libgrpc++1.51 libhwy1 \
    libprometheus-cpp-core1.0 librocksdb7.8 libnats3.4 libsimdjson14 libspdlog1.10 \
    libutf8proc2 libxxhash0 \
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
