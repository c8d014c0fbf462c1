ARG GO_IMAGE=golang:1.26
ARG BASE_IMAGE=scratch

FROM ${GO_IMAGE} AS build
ARG VERSION=unknown
USER root
WORKDIR /src
COPY . .
RUN CGO_ENABLED=0 GOTOOLCHAIN=auto go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /olqd ./cmd/olqd

FROM ${BASE_IMAGE}
COPY --from=build /olqd /usr/local/bin/olqd
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/olqd"]
CMD ["serve"]
