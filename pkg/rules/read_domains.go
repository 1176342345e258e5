package rules

import (
	"encoding/json"
	"strings"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/internal/yamlfile"
)

// secretSuffix ends the key of a storage setting whose value is the name of a variable, as in secret_key_env.
const secretSuffix = "_env"

type domain struct {
	name                                              word
	description                                       *string
	storageClass                                      word
	redirectToObjectStorage, hideGuardedDistributions *bool
	// settings is nil without "storage_settings".
	settings []storageSetting
}

// storageSetting has a value, or else the variable that holds a secret one.
type storageSetting struct {
	// key is as Pulp has it, without the suffix of a secret.
	key      word
	value    json.RawMessage
	variable word
}

func (s section) readDomain(name word, node *yaml.Node) error {
	d := recordFor(s.File, "domains", name, &s.domains, domain{name: name})
	return fields(s.domainReaders(d))(node)
}

func (s section) domainReaders(d *domain) readers {
	return readers{
		"description":                agreed(d.name, &d.description, s.text),
		"storage_class":              s.agreedWord(d.name, &d.storageClass),
		"redirect_to_object_storage": agreed(d.name, &d.redirectToObjectStorage, flag),
		"hide_guarded_distributions": agreed(d.name, &d.hideGuardedDistributions, flag),
		"storage_settings":           named(func(key word, value *yaml.Node) error { return s.readStorageSetting(d, key, value) }),
	}
}

func (s section) readStorageSetting(d *domain, key word, node *yaml.Node) (err error) {
	setting := storageSetting{key: key}
	var isSecret bool
	setting.key.text, isSecret = strings.CutSuffix(key.text, secretSuffix)
	switch {
	case isSecret:
		err = s.oneWord(&setting.variable)(node)
	case isSecretSetting(key.text) && !yamlfile.IsNull(node):
		return key.faultf(`%[1]s is a secret, and must not be in the file; put it in a variable, and write "%[1]s%[2]s: VARIABLE"`, key.text, secretSuffix)
	case node.ShortTag() == "!!str":
		filled := word{node.Value, node}
		if err = s.fill(&filled); err == nil {
			setting.value, err = json.Marshal(filled.text)
		}
	default:
		err = jsonValue(&setting.value, "a setting")(node)
	}
	if err != nil {
		return err
	}
	for _, earlier := range d.settings {
		if earlier.key.text != setting.key.text {
			continue
		}
		if earlier.variable.text != setting.variable.text || string(earlier.value) != string(setting.value) {
			return key.faultf(disagreement, d.name.text)
		}
		return nil
	}
	d.settings = append(d.settings, setting)
	return nil
}
