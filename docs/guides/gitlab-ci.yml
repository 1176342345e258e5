# Save this as .gitlab-ci.yml beside access.yaml. access-in-git.md lists the variables that it needs.
default:
  # With a wheel, python:3.13 serves too, and starts sooner.
  image: golang:1.26
  before_script:
    # Without it, the tool would work on a local file, and the job could pass.
    - ': "${PULP_RBAC_BASE_URL:?}"'
    - python3 -c 'import ensurepip' 2>/dev/null || (apt-get update -qq && apt-get install -y -qq python3-venv)
    - tools=$(mktemp -d)
    - python3 -m venv "$tools"
    - export PATH="$tools/bin:$PATH"
    # --no-deps leaves out pulp-cli, which these jobs do not use.
    - pip install --quiet --no-deps "${RBAC_PACKAGE:?}"

plan:
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  script:
    - git fetch --quiet origin "${CI_MERGE_REQUEST_DIFF_BASE_SHA:?}"
    - 'git show FETCH_HEAD:access.yaml > base.yaml || echo "format: 1" > base.yaml'
    - status=0
    - pulp-rbac rules plan access.yaml --base base.yaml --format markdown > plan.md || status=$?
    - cat plan.md
    # 3 only says that there are changes. A mistake or a failed test is 1.
    - test "$status" = 3 || exit "$status"
  # 4 says that a test cannot be told. The job then passes with a warning.
  allow_failure: {exit_codes: [4]}
  artifacts: {when: always, expose_as: plan, paths: [plan.md]}

apply:
  # Both a merge and the schedule start this job.
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  resource_group: pulp
  script:
    # Jobs take turns in any order, so each applies the newest commit. A late one cannot bring back old access.
    - git fetch --quiet origin "refs/heads/$CI_DEFAULT_BRANCH"
    - git checkout --quiet --detach FETCH_HEAD
    - pulp-rbac rules apply access.yaml --yes ${MAX_REMOVALS:+--max-removals "$MAX_REMOVALS"} || exit $?
  allow_failure: {exit_codes: [4]}
  # The backup lists every user and grant. Before GitLab 18.4, write "developer".
  artifacts: {when: always, access: maintainer, expire_in: 30 days, paths: ["*.backup-*.json"]}
