package settings

import (
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Change is a CONFIG SET that has passed every check, and is not yet in force.
type Change struct {
	Config Config      // all the settings, as they will be
	Names  []string    // those that were set, in lower case
	TLS    *tls.Config // read afresh if one of them is about TLS, and otherwise nil
}

// CheckChange takes the arguments of CONFIG SET, and leaves c as it is.
// Its errors have Redis's texts.
func (c *Config) CheckChange(namesAndValues []string) (Change, error) {
	names, err := c.checkNames(namesAndValues)
	if err != nil {
		return Change{}, err
	}
	change := Change{Config: *c, Names: names}
	for i, name := range names {
		if err := change.Config.setLive(name, namesAndValues[2*i+1]); err != nil {
			return Change{}, setFailure(name, err)
		}
	}
	if i := slices.IndexFunc(names, c.affectsTLS); i >= 0 {
		if !c.TLS.InUse() {
			return Change{}, setFailure(names[i], errors.New("the server was started without tls-port"))
		}
		if change.TLS, err = change.Config.TLS.Load(); err != nil {
			return Change{}, setFailure(names[i], err)
		}
	}
	return change, nil
}

func (c *Config) affectsTLS(name string) bool {
	_, ours := c.find(name)
	return ours && strings.HasPrefix(name, "tls-")
}

// checkNames comes before any value is looked at, as in Redis.
func (c *Config) checkNames(namesAndValues []string) (names []string, _ error) {
	for pair := range slices.Chunk(namesAndValues, 2) {
		name := canonicalName(strings.ToLower(pair[0]))
		switch s, ours := c.find(name); {
		case !ours && !isRedisSetting(name):
			return nil, fmt.Errorf("Unknown option or number of arguments for CONFIG SET - '%.128s'", pair[0]) //nolint:staticcheck // Redis's text
		case ours && !s.live || name == "databases":
			return nil, setFailure(pair[0], errors.New("can't set immutable config"))
		case slices.Contains(names, name):
			return nil, setFailure(pair[0], errors.New("duplicate parameter"))
		}
		names = append(names, name)
	}
	return names, nil
}

// setLive accepts and ignores what a file may have and txkv ignores.
func (c *Config) setLive(name, text string) error {
	if name == "requirepass" { // as in Redis, it replaces those of a user line
		c.PasswordDigests = nil
	}
	if s, ours := c.find(name); ours {
		return s.set(text)
	}
	if name == "appendonly" && c.InMemory && strings.EqualFold(text, "yes") {
		return errors.New("the server was started with in-memory, and keeps nothing on disk")
	}
	_, refusal := judgeRedisSetting(name, text)
	return refusal
}

func setFailure(name string, cause error) error {
	if bad, ok := errors.AsType[valueError](cause); ok {
		cause = errors.New(bad.inRedis)
	}
	return fmt.Errorf("CONFIG SET failed (possibly related to argument '%s') - %w", name, cause)
}
