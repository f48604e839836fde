version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - nilnil
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - unparam
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        - name: dot-imports
          arguments:
            - allowedPackages: [github.com/authglot/authglot/compat-tests/internal/harness]
    staticcheck:
      dot-import-whitelist: [github.com/authglot/authglot/compat-tests/internal/harness]
    # Imports run one way: cmd -> dialects -> core <- storage.
    depguard:
      rules:
        core:
          files: ["${base-path}/core/**", "!$test"]
          deny:
            - {pkg: net/http, desc: core knows no HTTP}
            - {pkg: github.com/gin-gonic, desc: core knows no Gin}
            - {pkg: gorm.io, desc: core knows no GORM}
            - {pkg: github.com/authglot/authglot/dialects, desc: core knows no dialect}
            - {pkg: github.com/authglot/authglot/storage, desc: core knows only its store interfaces}
            - &cmd {pkg: github.com/authglot/authglot/cmd, desc: nothing below cmd imports it}
        storage:
          files: ["${base-path}/storage/**"]
          deny:
            - {pkg: github.com/gin-gonic, desc: storage knows no Gin}
            - {pkg: github.com/authglot/authglot/dialects, desc: storage knows no dialect}
            - *cmd
        dialects:
          files: ["${base-path}/dialects/**", "!$test"]
          deny:
            - {pkg: gorm.io, desc: a dialect knows no GORM}
            - {pkg: github.com/authglot/authglot/storage, desc: a dialect works through its realm}
            - {pkg: github.com/authglot/authglot/dialects/, desc: a dialect knows no other dialect}
            - *cmd
        server:
          files: ["${base-path}/cmd/authglot/*/**"]
          deny:
            - {pkg: github.com/authglot/authglot/dialects/, desc: only main names dialects}
          list-mode: lax
          allow: [github.com/authglot/authglot/dialects/declared]
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
