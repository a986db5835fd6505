FROM node:22-slim AS build
WORKDIR /source
COPY . .
RUN npm ci --ignore-scripts && npm pack --pack-destination /tmp

FROM node:22-slim
WORKDIR /app
COPY --from=build /tmp/patois-*.tgz /tmp/
RUN npm install /tmp/patois-*.tgz pg bullmq@6 ioredis@5 && npm cache clean --force && install -d -o node /data
ENV PATH=/app/node_modules/.bin:$PATH PATOIS_DATA=/data
USER node
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["patois"]
CMD ["serve", "--host", "0.0.0.0"]
