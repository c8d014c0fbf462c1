version: "2"

run:
  build-tags: [long]

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, misspell, nilerr, revive, unconvert, unparam]
  exclusions:
    presets: [std-error-handling]
  settings:
    depguard:
      rules:
        engine:
          files: ["**/internal/engine/**", "!$test"]
          deny:
            - { pkg: github.com/jackc, desc: the engine knows no SQL }
            - { pkg: database/sql, desc: the engine knows no SQL }
            - { pkg: olq/internal/store, desc: the engine knows no SQL }
            - { pkg: github.com/twpayne/go-geom, desc: the engine knows no geometry }
            - { pkg: github.com/paulmach, desc: the engine knows no geometry }
            - { pkg: olq/internal/geo, desc: the engine knows no geometry }
            - { pkg: olq/internal/network, desc: the engine knows no geometry }
            - { pkg: olq/internal/present, desc: the engine words nothing }
        query:
          files: ["**/internal/query/**", "**/internal/geo/**", "**/internal/memory/**"]
          list-mode: lax
          allow: [olq/internal/geo, olq/internal/query]
          deny:
            - { pkg: olq/, desc: every other package builds on these }
        steps:
          files: ["**/internal/network/**", "**/internal/outcome/**", "**/internal/pipeline/**", "!$test"]
          deny:
            - { pkg: github.com/jackc, desc: only the store talks to Postgres }
            - { pkg: olq/internal/store, desc: the steps of a query read through network.Source }
            - { pkg: olq/internal/worker, desc: the worker calls the steps }
        product:
          files: ["**/cmd/**", "**/internal/**", "!**/internal/testkit/**", "!$test"]
          deny:
            - { pkg: olq/tools, desc: the product does not depend on its tools }
            - { pkg: olq/internal/testkit, desc: the test kit is for tests }

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
