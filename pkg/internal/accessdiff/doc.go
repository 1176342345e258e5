// Package accessdiff finds who gains and who loses access between two sites, and leaves no request out.
//
// There are too many requests to ask one by one, and some are about objects that do not exist yet. So callers, objects
// and domains are sorted into classes whose members get the same verdicts, and the evaluator is asked about one member
// of each class.
//
// # One change, step by step
//
// A site has 1,000 domains, each with one repository, and the group red is given a role that syncs any repository.
//
//  1. objects.go gives each object a shape, which is all that a verdict can read of it but the roles on it. The 1,000
//     repositories have one shape. domains.go finds that the domains hold the same shapes, and so are of one kind.
//  2. grants.go finds that only red's roles differ, so only red's members are looked at.
//  3. callers.go puts each member in a class, by their global roles and by what a policy can see of them. held.go sorts
//     the member's objects by their shape and by the roles on them. Say that ann is also an admin of the domain east.
//  4. search.go runs three times for ann: in the default domain, in east, and in one of the other domains. It runs no
//     more for a member who is an admin of west, since the same classes come up.
//  5. Each search goes through the kinds of request in forms.go, and skips those that check no permission of the role.
//     For "sync", representatives.go offers the existing repository and a new one, and bodies.go each remote that a
//     body could name. instance.go turns those into real objects, and the evaluator answers on both sides.
//  6. findings.go keeps the simplest request that shows each shift: "sync, with an empty body, on that class".
//  7. result.go and listing.go turn the classes back into users and questions, only when asked for them.
//
// Three files cover what those steps would miss. indirect.go asks about base paths, and about a repository through its
// distributions. later.go asks as callers who could still come. unknown.go says what may move where the evaluator cannot tell.
package accessdiff
