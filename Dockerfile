# The examples in deploy/ expect this tag:
#   docker build -t urltally:0.3.0 .
ARG BASE_IMAGE=node:26-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY config config
COPY workers workers
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${BASE_IMAGE}
ENV NODE_ENV=production
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY config /app/config
COPY LICENSE scripts/healthcheck.cjs /app/
RUN ln -s /app/dist/cli.cjs /usr/local/bin/urltally && mkdir /data && chown 1000:1000 /data
# A number, so that Kubernetes can check runAsNonRoot. It is the base image's user "node".
USER 1000:1000
WORKDIR /data
# For `serve --listen 0.0.0.0:8080`. Any other command passes the check.
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["node", "/app/healthcheck.cjs", "/proc/1/cmdline"]
ENTRYPOINT ["urltally"]
