package cmd

import "github.com/spf13/cobra"

// topics are the help pages that are no command.
func topics() []*cobra.Command {
	return []*cobra.Command{
		{Use: "environment", Short: "Variables and config files", Long: environmentTopic},
		{Use: "exit-codes", Short: "What each exit code means", Long: exitCodesTopic},
		{Use: "formats", Short: "What is printed, and where", Long: formatsTopic},
		{Use: "references", Short: "How to name an object", Long: referencesTopic},
		{Use: "wording", Short: "The ways to put a question", Long: wordingTopic},
	}
}

const environmentTopic = `A flag beats the environment, which beats the config file. "pulp-rbac config show"
says where each value came from.

  PULP_RBAC_STATE      The state file to work on
  PULP_RBAC_BASE_URL   The server to work on
  PULP_RBAC_USERNAME   The user to sign in as
  PULP_RBAC_PASSWORD   That user's password
  PULP_RBAC_<FLAG>     Likewise for other global flags, as in PULP_RBAC_API_ROOT
  PULP_RBAC_CONFIG     A config file to read instead of the usual ones
  PULP_CLI_PROFILE     The config profile, as in pulp-cli
  PULP_CA_BUNDLE       The certificate authorities to trust; failing that,
                       REQUESTS_CA_BUNDLE or CURL_CA_BUNDLE
  HTTPS_PROXY          A proxy; also HTTP_PROXY, ALL_PROXY and NO_PROXY
  NO_COLOR             Any value turns colour off

The config files are pulp-cli's: /etc/pulp/cli.toml, then settings.toml and cli.toml
in ~/.config/pulp, merged key by key.

With neither a state file nor a server set anywhere, commands work on pulp-rbac.json
in the current folder, which is a fresh Pulp until it is first written.`

const exitCodesTopic = `The exit code is the same in every format.

  0     Done; yes
  1     An error
  2     Wrong usage
  3     No: denied, lint errors, a failed expectation, a difference
  4     Cannot tell: the facts could not be read, or are not modelled
  130   Interrupted

A user, action or object that does not exist is an error, never a "no".`

const formatsTopic = `Data goes to stdout, and everything else to stderr. --format takes:

  json    As pulp-cli prints it: on one line, or indented on a terminal
  yaml    The same data
  table   For people; "text" means the same
  none    Nothing: only the exit code
  csv     For a spreadsheet, from lists and questions

-o is short for --format, and --json for --format json.

The commands that pulp-cli has print JSON, or the format that its config names. Only a
list on a terminal, with no format set anywhere, is a table.

The other commands print text for people unless --format is on the command line.
Some take more formats, which their help names.

Colour, prompts and progress appear on a terminal only.`

const referencesTopic = `A reference names an object as [DOMAIN@]TYPE:NAME, where TYPE is the name of its
endpoint, as in "pulp-rbac access-policy list".

  repositories/rpm/rpm:el9        A repository
  east@remotes/rpm/rpm:upstream   A remote in the domain east
  groups:release                  Groups are objects too
  tasks:0198c5a2-…                An object with no name goes by its id

With no DOMAIN, such a full reference is in the default domain. A short one has a word
for its type, covers every plugin, and is in the domain of --domain:

  repo:el9                        The repository of that name
  'repo:el9-*'                    A pattern: * is any text, and ? one character

NAME may hold any character, a colon included. Wherever a reference is taken, an href
or a PRN works as well:

  /pulp/api/v3/repositories/rpm/rpm/0198c5a2-…/
  prn:rpm.rpmrepository:0198c5a2-…`

const wordingTopic = `"can", "who-can", "what-can" and "matrix" take a question much as you would say it:

  can bob sync el9                     The type, where only one object fits
  can bob sync the rpm repository el9  A plugin before the type; small words
  can bob push to el9                  Other verbs: remove, fetch, install, …
  can bob remove packages from el9     Its content, and not the repository
  can bob sync el9 from upstream       As --remote; also "copy el9 to el10"
  can group release sync el9           As group:release; "me" is the caller
  can bob download repo el9            Through any distribution that serves it

An object's own action always wins over another sense of the word. Words that can
mean two things are an error, which lists the commands to choose from.

A name may follow a command without its flag, as in "user show bob".`
