format: 1
manages: {users: ["ci-a*"]}
