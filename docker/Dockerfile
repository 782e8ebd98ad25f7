# The SLS tools with Yosys, z3 and CIRCT. From the top of the checkout:
#
#   docker build -f docker/Dockerfile -t sls .
#   docker run --rm --network none -v "$PWD:/work" sls sls-map design.v > gates.mlir
#
# To add circt-lec, pass --build-arg CIRCT_URL=… --build-arg CIRCT_SHA256=… for an official release
# archive that holds it, and --build-arg RUNTIME=debian:trixie-slim for the glibc that it needs. LLVM
# is pinned to an upstream version, not to Debian's revision of it, because a security update removes
# the old revision from the archive.
ARG BASE=debian:bookworm-slim
ARG RUNTIME=${BASE}

FROM ${BASE} AS build
ARG LLVM_VERSION=1:22.1.*
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates cargo-web rustc-web g++ \
      "libmlir-22-dev=${LLVM_VERSION}" "mlir-22-tools=${LLVM_VERSION}" \
      "llvm-22-dev=${LLVM_VERSION}" "libclang-22-dev=${LLVM_VERSION}" \
      "libpolly-22-dev=${LLVM_VERSION}" libzstd-dev libxml2-dev zlib1g-dev libz3-dev \
 && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY .cargo .cargo
COPY Cargo.toml Cargo.lock ./
COPY crates crates
COPY dialect dialect
COPY python python
COPY tools tools
RUN cargo build --release --locked --bins \
 && install -D --strip -t /out target/release/sls-map target/release/sls-opt target/release/sls-gen \
      target/release/sls-lec target/release/sls-translate target/release/sls-bench \
 && rm -rf target

FROM ${RUNTIME} AS circt
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl python3-venv \
 && rm -rf /var/lib/apt/lists/*
COPY scripts/requirements.txt /tmp
RUN python3 -m venv /opt/circt \
 && /opt/circt/bin/pip install --no-cache-dir --requirement /tmp/requirements.txt \
      pycde==0.12.1 numpy==2.4.6 executing==2.3.0
ARG CIRCT_URL=
ARG CIRCT_SHA256=
# The libraries of a shared build lie beside its programs, so the archive keeps its layout.
RUN if [ -n "${CIRCT_URL}" ]; then \
      curl --fail --location --output /tmp/circt.tar "${CIRCT_URL}" \
   && { [ -z "${CIRCT_SHA256}" ] || echo "${CIRCT_SHA256}  /tmp/circt.tar" | sha256sum --check; } \
   && mkdir /opt/circt/release \
   && tar -xf /tmp/circt.tar -C /opt/circt/release --strip-components=1 --no-same-owner \
   && find /opt/circt/release ! -type d ! -name circt-lec ! -name '*.so*' -delete \
   && ln -s ../release/bin/circt-lec /opt/circt/bin/circt-lec \
   && test -x /opt/circt/bin/circt-lec; \
    fi

FROM ${RUNTIME}
ARG Z3_VERSION=*
RUN apt-get update \
 && apt-get install -y --no-install-recommends python3 yosys "z3=${Z3_VERSION}" \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --create-home --uid 1000 sls
COPY --from=circt /opt/circt /opt/circt
RUN if [ -L /opt/circt/bin/circt-lec ] && ! /opt/circt/bin/circt-lec --version; then \
      echo "error: the circt-lec from CIRCT_URL cannot start on this base, which has $(getconf GNU_LIBC_VERSION)." \
        "Official archives need glibc 2.39: pass --build-arg RUNTIME=debian:trixie-slim" >&2; \
      exit 1; \
    fi
COPY --from=build /out /usr/local/bin
COPY docker/sls-flow /usr/local/bin
ENV PATH=/opt/circt/bin:/usr/local/bin:/usr/bin:/bin
USER sls
WORKDIR /work
ENTRYPOINT ["sls-flow"]
