package local

import "context"

func (s *site) Prefix(_ context.Context, setting string) (string, error) {
	return s.store.base.Prefixes[setting], nil
}

// LacksAPIV4 is false, since a state does not say.
func (s *site) LacksAPIV4(context.Context) (bool, error) { return false, nil }
