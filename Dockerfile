# No test builds this image. See docs/install.md.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags='-s -w' -o /image/txkv ./cmd/txkv && mkdir /image/data

FROM scratch
COPY --from=build /image/txkv /txkv
COPY --from=build --chown=65532:65532 /image/data /data
USER 65532:65532
# The data goes to ./txkv-data, so the volume itself need not be empty.
WORKDIR /data
VOLUME /data
EXPOSE 6379
ENTRYPOINT ["/txkv"]
CMD ["--bind", "0.0.0.0"]
