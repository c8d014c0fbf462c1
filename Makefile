VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
PREFIX ?= /usr/local
DIST ?= dist
BINARY = bin/olqd
PACKAGES ?= ./...

# The same for every target, so that they share compiled packages.
export CGO_ENABLED := 0
export GOFLAGS := $(shell go env GOFLAGS) -trimpath
export OSM

BUILD = go build -ldflags '-s -w -X main.version=$(VERSION)'
WITH_DB = go run ./internal/testkit/testdb/withdb
SHA256SUM = $(shell command -v sha256sum || echo shasum -a 256)
SOURCES = git ls-files --cached --others --exclude-standard

.PHONY: help build install demo demo-stop test test-long test-newest bench lint dist up picture

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-12s %s\n", $$1, $$2 }' Makefile

build: ## build bin/olqd
	$(BUILD) -o $(BINARY) ./cmd/olqd

install: build ## copy olqd to PREFIX/bin
	install -d "$(DESTDIR)$(PREFIX)/bin"
	install bin/olqd "$(DESTDIR)$(PREFIX)/bin/olqd"

demo: build ## place three fire stations in a made-up town, or in an extract with OSM=file
	@scripts/demo start

demo-stop: ## stop the demo's daemon, and delete the database that it started
	@scripts/demo stop

test: build ## run the tests; PACKAGES and TEST_FLAGS narrow them
	OLQD="$(CURDIR)/bin/olqd" $(WITH_DB) go test -count=1 -timeout 30m $(TEST_FLAGS) $(PACKAGES)

test-long: ## run the exhaustive tests too
	$(MAKE) test TEST_FLAGS='-tags long -timeout 3h $(TEST_FLAGS)'

test-newest: export PACKAGES := $(PACKAGES)
test-newest: ## run the tests on Debian's newest PostgreSQL, PostGIS, GDAL and QGIS, as root
	scripts/newest make test PACKAGES="$$PACKAGES" TEST_FLAGS="$$TEST_FLAGS"

bench: build ## measure against pgRouting; BENCH_FLAGS=--help lists the options
	$(WITH_DB) --durable go run ./tools/bench $(BENCH_FLAGS)

lint: ## check Go, Python and shell
	go vet -tags long ./...
	golangci-lint run
	$(SOURCES) '*.py' | xargs flake8
	mypy
	$(SOURCES) .ci/run 'scripts/*' '*.sh' ':!*.py' | xargs shellcheck

dist: ## pack a static binary for each of PLATFORMS into dist/
	@set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*} arch=$${platform#*/}; name=olq-$(VERSION)-$$os-$$arch; \
		GOOS=$$os GOARCH=$$arch $(BUILD) -o "$(DIST)/$$name/" ./cmd/olqd; \
		tar -C "$(DIST)" -czf "$(DIST)/$$name.tar.gz" "$$name"; \
		rm -r "$(DIST)/$$name"; \
		echo "$(DIST)/$$name.tar.gz"; \
	done
	@cd "$(DIST)" && $(SHA256SUM) olq-$(VERSION)-*.tar.gz >SHA256SUMS

up: ## start docker-compose.yml from a local build, without needing a registry
	@scripts/compose up --detach --build $(COMPOSE_FLAGS)

picture: build ## remake the README's picture, docs/demo.png
	$(WITH_DB) go test -count=1 -tags long -run '^TestReadmePicture$$' ./test/report -picture "$(CURDIR)/docs/demo.png"
