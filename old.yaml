format: 1
manages: {users: ["ci-*"], groups: ["t*"], roles: ["x*"]}
