# Save this as .github/workflows/access.yml. access-in-git.md lists the variables that it needs.
name: access

on:
  pull_request:
  push:
    branches: [main]
  schedule:
    - cron: "7,37 * * * *"
  workflow_dispatch:
    inputs:
      max_removals:
        description: Allow this many removals, in place of the file's max_removals

permissions:
  contents: read

env:
  RBAC_PACKAGE: ${{ vars.RBAC_PACKAGE }}
  PULP_RBAC_BASE_URL: ${{ vars.PULP_RBAC_BASE_URL }}
  PULP_RBAC_USERNAME: ${{ vars.PULP_RBAC_USERNAME }}

jobs:
  plan:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      # This checks out the pull request merged into its base, which is the first parent.
      - uses: actions/checkout@v6
        with: {fetch-depth: 2}
      - uses: actions/setup-go@v6
        if: startsWith(env.RBAC_PACKAGE, 'git+')
        with: {go-version: "1.26", cache: false}
      # --no-deps leaves out pulp-cli, which these jobs do not use.
      - name: Install
        run: |
          : "${PULP_RBAC_BASE_URL:?}"
          python3 -m venv "$RUNNER_TEMP/tools"
          "$RUNNER_TEMP/tools/bin/pip" install --quiet --no-deps "${RBAC_PACKAGE:?}"
          echo "$RUNNER_TEMP/tools/bin" >> "$GITHUB_PATH"
      - name: Plan
        env:
          PULP_RBAC_PASSWORD: ${{ secrets.PULP_RBAC_PASSWORD }}
        run: |
          git show HEAD^1:access.yaml > base.yaml || echo "format: 1" > base.yaml
          status=0
          pulp-rbac rules plan access.yaml --base base.yaml --format markdown > plan.md || status=$?
          cat plan.md >> "$GITHUB_STEP_SUMMARY"
          case $status in
            3) echo "There are changes; see the run's summary." ;;
            4) echo "::warning::A test cannot be told; see the run's summary." ;;
            *) exit "$status" ;;
          esac

  apply:
    if: github.event_name != 'pull_request'
    runs-on: ubuntu-latest
    concurrency: pulp
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        if: startsWith(env.RBAC_PACKAGE, 'git+')
        with: {go-version: "1.26", cache: false}
      - name: Install
        run: |
          : "${PULP_RBAC_BASE_URL:?}"
          python3 -m venv "$RUNNER_TEMP/tools"
          "$RUNNER_TEMP/tools/bin/pip" install --quiet --no-deps "${RBAC_PACKAGE:?}"
          echo "$RUNNER_TEMP/tools/bin" >> "$GITHUB_PATH"
      # Jobs take turns in any order, so each applies the newest commit. A late one cannot bring back old access.
      - name: Apply
        env:
          PULP_RBAC_PASSWORD: ${{ secrets.PULP_RBAC_PASSWORD }}
          BACKUP_PASSPHRASE: ${{ secrets.BACKUP_PASSPHRASE }}
          MAX_REMOVALS: ${{ inputs.max_removals }}
        run: |
          : "${BACKUP_PASSPHRASE:?is needed to keep a backup}"
          git fetch --quiet origin refs/heads/main
          git checkout --quiet --detach FETCH_HEAD
          status=0
          pulp-rbac rules apply access.yaml --yes ${MAX_REMOVALS:+--max-removals "$MAX_REMOVALS"} || status=$?
          case $status in
            4) echo "::warning::The site matches the rules, but a test cannot be told." ;;
            *) exit "$status" ;;
          esac
      # The backup lists every user and grant, and whoever can read the repository can download an artifact.
      - name: Encrypt the backup
        if: always()
        env:
          BACKUP_PASSPHRASE: ${{ secrets.BACKUP_PASSPHRASE }}
        run: |
          shopt -s nullglob
          for backup in *.backup-*.json; do
            openssl enc -aes-256-cbc -pbkdf2 -pass env:BACKUP_PASSPHRASE -in "$backup" -out "$backup.enc"
          done
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: backup-${{ github.run_attempt }}
          path: "*.backup-*.json.enc"
          if-no-files-found: ignore
          retention-days: 30
