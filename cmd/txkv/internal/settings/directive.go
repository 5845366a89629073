package settings

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// directive is one flag, one line of a file, or one variable of the environment.
type directive struct {
	name   string // in lower case
	words  []string
	where  string // as in "txkv.conf:12"; empty for a flag
	isFlag bool
	// isVariable is whether it came from the environment.
	isVariable bool
}

func (d directive) text() string { return strings.Join(d.words, " ") }

// place names the directive in a message.
func (d directive) place() string {
	switch {
	case d.isFlag:
		return "--" + d.name
	case d.isVariable:
		return d.where
	}
	return d.name + " at " + d.where
}

// overrules reports whether d comes from outside the files, and other from one.
func (d directive) overrules(other directive) bool {
	return (d.isFlag || d.isVariable) && !other.isFlag && !other.isVariable
}

// errorf starts its message with the place and the name.
func (d directive) errorf(format string, args ...any) error {
	if d.isFlag {
		return fmt.Errorf("--%s %w", d.name, fmt.Errorf(format, args...))
	}
	return fmt.Errorf("%s: %s %w", d.where, d.name, fmt.Errorf(format, args...))
}

// maxMistakes keeps the report short when a file is not one of settings at all.
const maxMistakes = 100

// resolve applies directives in order, so that the last of a name wins. It reports
// all the mistakes at once.
func resolve(directives []directive, warnings []string) (*Config, error) {
	c, last := defaults(), make(map[string]directive)
	c.Warnings = warnings
	var mistakes []error
	for _, d := range directives {
		d.name = canonicalName(d.name)
		if err := c.apply(d); err == nil {
			last[d.name] = d
		} else if mistakes = append(mistakes, err); len(mistakes) == maxMistakes {
			return nil, errors.Join(append(mistakes, errors.New("the rest was not checked"))...)
		}
	}
	// Only now, so that a flag can overrule a line that would be refused.
	refusals := []error{c.settleAccess(directives, last)}
	for _, name := range slices.Sorted(maps.Keys(last)) {
		if _, ours := c.find(name); ours || name == "user" {
			continue
		}
		if honoured, refusal := judgeRedisSetting(name, last[name].text()); refusal != nil {
			refusals = append(refusals, last[name].errorf("cannot be honoured: %w", refusal))
		} else if !honoured {
			c.Ignored = append(c.Ignored, name)
		}
	}
	if mistakes != nil { // and so the settings are too incomplete to be compared with each other
		return nil, errors.Join(append(mistakes, refusals...)...)
	}
	if err := errors.Join(append(refusals, c.checkDurability(last), c.checkListeners(last))...); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Config) apply(d directive) error {
	s, ours := c.find(d.name)
	switch {
	case !ours && !isRedisSetting(d.name):
		return c.unknown(d)
	case len(d.words) == 0:
		return d.errorf("needs a value")
	case !ours && hasStrayWords(d):
		return d.errorf("has words that are not its own; give each setting a line or a flag, and put a file before the flags")
	case !ours:
		return nil
	case len(d.words) > 1 && !s.list:
		return d.errorf("takes one value; quote one that has spaces, and give a comment a line of its own")
	}
	err := s.set(d.text())
	switch {
	case err == nil:
		return nil
	case s.secret:
		return d.errorf("is not valid: %w", err)
	}
	return d.errorf("cannot be %q: %w", d.text(), err)
}

// checkDurability lets a flag put a file's server in memory, but nothing else
// take a store off the disk that it was asked to be on.
func (c *Config) checkDurability(last map[string]directive) error {
	inMemory := last["in-memory"]
	for _, name := range []string{"dir", "appendfsync", "appendonly"} {
		d, given := last[name]
		if !c.InMemory || !given || inMemory.isFlag && !d.isFlag || name == "appendonly" && strings.EqualFold(d.text(), "no") {
			continue
		}
		return inMemory.errorf("keeps nothing on disk, so it cannot go with %s", name)
	}
	return nil
}

func (c *Config) checkListeners(last map[string]directive) error {
	tlsPort, tlsChosen := last["tls-port"]
	if len(c.Bind) == 0 {
		if c.Port, c.TLS.Port = 0, 0; c.UnixSocket == "" {
			return last["bind"].errorf("is empty, which leaves nothing to listen on; give an address, or add unixsocket")
		}
	}
	switch t := &c.TLS; {
	case c.Port == 0 && t.Port == 0 && c.UnixSocket == "":
		return last["port"].errorf("0 leaves nothing to listen on; add unixsocket or tls-port")
	case t.HTTP && c.HTTP == "":
		return last["http-tls"].errorf("has nothing to encrypt: add http")
	case t.HTTP && t.checkComplete() != nil:
		return last["http-tls"].errorf("%w", t.checkComplete())
	case t.Port == 0:
	case t.Port == c.Port:
		return tlsPort.errorf("is the same as port; set port to 0 to serve only TLS")
	default:
		if err := t.checkComplete(); err != nil {
			return tlsPort.errorf("%w", err)
		}
	}
	for _, s := range c.settings() {
		if d, given := last[s.name]; given && d.text() != "" && !tlsChosen && !c.TLS.HTTP && strings.HasPrefix(s.name, "tls-") {
			return d.errorf("would have no effect, and nothing would be encrypted: add tls-port")
		}
	}
	return nil
}

func (c *Config) unknown(d directive) error {
	name, dashes := shownName(d.name), ""
	message := fmt.Sprintf("%s: unknown setting %q", d.where, name)
	if d.isFlag {
		message, dashes = fmt.Sprintf("unknown flag %q", "--"+name), "--"
	}
	var known []string
	for _, s := range c.settings() {
		known = append(known, s.name)
	}
	known = slices.Concat(known, []string{"include"}, slices.Sorted(maps.Keys(redisOnly)), withoutEffect)
	stem := strings.TrimLeft(strings.TrimSuffix(name, "..."), "-")
	nearest := slices.MinFunc(known, func(a, b string) int { return editDistance(stem, a) - editDistance(stem, b) })
	switch distance := editDistance(stem, nearest); {
	case distance == 0 && !d.isFlag:
		message += fmt.Sprintf("; write %s, a space, and its value", nearest)
	case distance > 0 && distance <= max(2, len(stem)/4):
		message += fmt.Sprintf("; did you mean %s%s?", dashes, nearest)
	}
	return errors.New(message)
}

// shownName cuts off what may be a password run into a name, as in "requirepass=secret".
func shownName(name string) string {
	const longest = 48
	end := strings.IndexFunc(name+" ", func(r rune) bool { return !strings.ContainsRune("abcdefghijklmnopqrstuvwxyz0123456789-_", r) })
	if strings.HasPrefix(name, "requirepass") && !strings.HasPrefix(name, "requirepass-f") {
		end = len("requirepass")
	}
	if end = min(end, longest); end < len(name) {
		return name[:end] + "..."
	}
	return name
}

// editDistance is Levenshtein's.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
