# One image for both. Give each the stack's worker role, RULEWRIGHT_STORE, AWS_REGION and the TEMPORAL_ variables.
#   The worker:   docker run IMAGE
#   The console:  docker run -p 8240:8240 -v ./tokens:/run/tokens IMAGE console --host 0.0.0.0 --tokens /run/tokens
FROM node:22-bookworm-slim

# The console tries rules, and promotion runs their tests, on a local Spark.
RUN apt-get update \
  && apt-get install -y --no-install-recommends ca-certificates openjdk-17-jre-headless procps python3 python3-venv tini \
  && rm -rf /var/lib/apt/lists/*

WORKDIR /app
RUN chown node /app
USER node
COPY --chown=node . .
RUN npm install --omit=dev --no-audit --no-fund && npm cache clean --force
ENV PATH=/app/node_modules/.bin:$PATH
RUN rulewright doctor --install

EXPOSE 8240 8241 9464
ENTRYPOINT ["tini", "--", "rulewright"]
CMD ["worker", "--json", "--health-address", "0.0.0.0:8241", "--metrics-address", "0.0.0.0:9464"]
