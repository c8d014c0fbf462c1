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
          files: ["**/internal/engine/**"]
          deny:
            - { pkg: github.com/jackc, desc: the engine knows no SQL }
            - { pkg: database/sql, desc: the engine knows no SQL }
            - { pkg: olq/internal/store, desc: the engine knows no SQL }
            - { pkg: github.com/twpayne/go-geom, desc: the engine knows no geometry }
            - { pkg: github.com/paulmach, desc: the engine knows no geometry }
            - { pkg: olq/internal/network/snap, desc: the engine knows no geometry }

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
