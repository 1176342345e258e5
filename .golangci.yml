version: "2"
run:
  build-tags: [live]
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, gochecknoinits, gocritic, misspell, nolintlint, revive, unconvert, unparam]
  settings:
    errcheck:
      # A failed write to stdout or stderr is caught where the stream is flushed.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, (io.Closer).Close, (io.ReadCloser).Close]
    depguard:
      rules:
        packages-never-import-commands:
          files: ["**/pkg/**", "!$test"]
          deny:
            - {pkg: pulp-rbac/cmd, desc: imports run from cmd to pkg}
            - {pkg: github.com/spf13/cobra, desc: only cmd}
        views-never-import-the-command-line:
          files: ["**/cmd/internal/view/**"]
          deny:
            - {pkg: pulp-rbac/cmd/internal/cli, desc: a view takes plain values}
            - {pkg: github.com/spf13, desc: a view takes plain values}
        steps-never-parse-flags:
          files: ["**/cmd/internal/cli/{completion,writes}/**", "**/cmd/internal/cli/question/{sentence,request,bodies}*.go"]
          deny: [{pkg: github.com/spf13/cobra, desc: commands parse flags and pass on plain values}]
        viper:
          files: ["!**/cmd/internal/cli/config/**"]
          deny: [{pkg: github.com/spf13/viper, desc: only cmd/internal/cli/config}]
        tablewriter:
          files: ["!**/cmd/internal/view/render/**"]
          deny: [{pkg: github.com/olekukonko/tablewriter, desc: only cmd/internal/view/render}]
        survey:
          files: ["!**/cmd/internal/cli/prompt/**"]
          deny: [{pkg: github.com/AlecAivazis/survey, desc: only cmd/internal/cli/prompt}]
        resty:
          files: ["!**/pkg/backend/remote/**"]
          deny: [{pkg: github.com/go-resty/resty, desc: only pkg/backend/remote}]
        evaluator-does-no-io:
          files: ["**/pkg/evaluator/**", "**/pkg/internal/plugins/**", "**/pkg/rbac/**", "!$test"]
          deny:
            - {pkg: os, desc: no I/O}
            - {pkg: pulp-rbac/pkg/backend, desc: backends import the evaluator}
formatters:
  enable: [gofmt]
