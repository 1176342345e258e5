format: 1
manages: {groups: ["team-*"], users: ["ci-*"]}
roles:
  auditor: [rpm.view_rpmrepository, rpm.view_rpmremote]
users:
  ci-red: {}
  ci-blue: {}
  dan: {active: false}
groups:
  team-red: {members: [ann, bob]}
  team-blue: {}                     # its members come from elsewhere, such as LDAP
grants:
  - {for: {team: [red, blue]}, group: "team-{team}", role: rpm.rpmrepository_owner, where: "repo:{team}-*"}
  - {for: {team: [red, blue]}, user: "ci-{team}", may: [upload, publish], where: "repo:{team}-*"}
  - {user: audrey, role: auditor, where: everywhere}
  - {group: team-red, role: core.rbaccontentguard_downloader, where: "guard:internal"}
guards:
  internal: {protects: "distribution:*-staging"}
policies:
  remotes/rpm/uln: {creation_hooks: []}
tests:
  - {action: delete, object: "repo:blue-*", cannot: ["group:team-red", ci-red, ci-blue]}
  - {action: download, object: "distribution:*-staging", cannot: [anonymous]}
