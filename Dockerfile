ARG BUILD_IMAGE=node:22-bookworm-slim
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /norec
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build

FROM ${BASE_IMAGE}
RUN useradd --uid 10001 --user-group --home-dir /data norec && install -d -o norec -g norec /data
COPY --from=build /norec/dist/norec /usr/local/bin/norec
# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /data
ENTRYPOINT ["norec"]
CMD ["run"]
