# The commands of Pulp's RPM access guide (https://pulpproject.org), as it writes them.
pulp() { pulp-rbac "$@"; }

pulp role show --name "rpm.rpmremote_viewer"
pulp access-policy show --viewset-name "repositories/rpm/rpm"
pulp role create --name "rpm_repo_creator" \
  --permission "rpm.add_rpmrepository" \
  --permission "rpm.view_rpmrepository" \
  --permission "rpm.sync_rpmrepository" \
  --permission "rpm.modify_rpmrepository" \
  --permission "rpm.change_rpmrepository" \
  --permission "rpm.delete_rpmrepository" \
  --permission "rpm.add_rpmremote" \
  --permission "rpm.change_rpmremote" \
  --permission "rpm.delete_rpmremote" \
  --permission "rpm.view_rpmremote"
pulp role create --name "rpm_publisher" \
  --permission "rpm.view_rpmrepository" \
  --permission "rpm.add_rpmpublication" \
  --permission "rpm.add_rpmdistribution"
pulp user role-assignment add --username "bob" --role "rpm_repo_creator" --object ""
pulp user role-assignment add --username "jack" --role "rpm_publisher" --object ""
pulp access-policy update \
  --viewset-name "remotes/rpm/rpm" \
  --statements '[{"action": ["list", "retrieve"], "effect": "allow"}, {"action": "*", "effect": "allow"}]'
pulp access-policy update --viewset-name "repositories/rpm/rpm" \
  --creation-hooks '[{"function": "add_roles", "parameters": {"roles": "rpm_viewer"}}]'
pulp access-policy reset --viewset-name "repositories/rpm/rpm"
