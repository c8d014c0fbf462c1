ARG GO_IMAGE=golang:1.26
ARG BASE_IMAGE=scratch

FROM ${GO_IMAGE} AS build
ARG VERSION=unknown
# Set to bin/olqd to package the output of `make build`. GO_IMAGE then needs only a shell.
ARG PREBUILT=
USER root
WORKDIR /src
COPY . .
RUN if [ -n "$PREBUILT" ]; then cp "$PREBUILT" /olqd; else \
      CGO_ENABLED=0 GOTOOLCHAIN=auto go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /olqd ./cmd/olqd; \
    fi && chmod 755 /olqd

FROM ${BASE_IMAGE}
COPY --from=build /olqd /usr/local/bin/olqd
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/olqd"]
CMD ["serve"]
