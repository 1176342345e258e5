version: 2
project_name: pulp-rbac

builds:
  - env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    # The program spells a snapshot's version as pip does.
    ldflags: ['-s -w -X pulp-rbac/cmd.version={{ replace .Version "-dev." ".dev" }}']
    mod_timestamp: "{{ .CommitTimestamp }}"
    hooks:
      post:
        - cmd: python3 -m pip wheel --quiet --no-deps --wheel-dir dist ./cmd/pulp-cli-rbac
          env:
            - PULP_RBAC_RELEASE_BINARY={{ .Path }}
            - PULP_RBAC_RELEASE_PLATFORM={{ .Os }}/{{ .Arch }}
            - PULP_RBAC_RELEASE_VERSION={{ .Version }}

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    files: [README.md, completions/*, docs/**/*, docs/*.md, docs/*.json, pkg/backend/local/internal/fields/common-passwords.LICENSE]

nfpms:
  - formats: [deb, rpm]
    description: Manage and explain access control in Pulp, on a server or offline.
    maintainer: The pulp-rbac maintainers
    section: admin
    contents:
      - {src: completions/pulp-rbac.bash, dst: /usr/share/bash-completion/completions/pulp-rbac}
      - {src: completions/pulp-rbac.fish, dst: /usr/share/fish/vendor_completions.d/pulp-rbac.fish}
      - {src: completions/_pulp-rbac, dst: /usr/share/zsh/vendor-completions/_pulp-rbac, packager: deb}
      - {src: completions/_pulp-rbac, dst: /usr/share/zsh/site-functions/_pulp-rbac, packager: rpm}
      - {src: docs/man/*.1, dst: /usr/share/man/man1/}
      - {src: README.md, dst: /usr/share/doc/pulp-rbac/README.md}
      - {src: docs/README.md, dst: /usr/share/doc/pulp-rbac/docs/README.md}
      - {src: docs/start/*, dst: /usr/share/doc/pulp-rbac/docs/start/}
      - {src: docs/guides/*, dst: /usr/share/doc/pulp-rbac/docs/guides/}
      - {src: docs/reference/*, dst: /usr/share/doc/pulp-rbac/docs/reference/}
      - {src: docs/background/*, dst: /usr/share/doc/pulp-rbac/docs/background/}
      - {src: docs/contributing/*, dst: /usr/share/doc/pulp-rbac/docs/contributing/}
      - {src: docs/rules.schema.json, dst: /usr/share/pulp-rbac/rules.schema.json}
      - {src: docs/state-file.schema.json, dst: /usr/share/pulp-rbac/state-file.schema.json}
      - {src: pkg/backend/local/internal/fields/common-passwords.LICENSE, dst: /usr/share/doc/pulp-rbac/common-passwords.LICENSE}

checksum:
  name_template: checksums.txt
  extra_files: [{glob: dist/*.whl}]

release:
  extra_files: [{glob: dist/*.whl}]

snapshot:
  # This is a version both to deb and rpm, and to pip. cmd/pulp-cli-rbac/hatch_build.py gives a commit the same one.
  # In a repository with no remote, goreleaser reads no commit and has a negative time.
  version_template: "{{ incpatch .Version }}-dev.{{ if gt .CommitTimestamp 0 }}{{ .CommitTimestamp }}{{ else }}0{{ end }}+g{{ .ShortCommit }}"
