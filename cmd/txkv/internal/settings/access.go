package settings

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/txkv/txkv/cmd/txkv/internal/textfile"
	"github.com/txkv/txkv/internal/resp"
)

// HasPassword reports whether clients must log in.
func (c *Config) HasPassword() bool { return c.Password != "" || len(c.PasswordDigests) > 0 }

func (d directive) setsPassword() bool {
	return d.name == "requirepass" || d.name == "requirepass-file"
}

// settleAccess reconciles requirepass, which has been applied, with the user lines.
// A password that was given is never dropped without a warning.
func (c *Config) settleAccess(directives []directive, last map[string]directive) error {
	var final, lastGiven directive
	for _, d := range directives {
		if !d.setsPassword() {
			continue
		}
		if final = d; d.text() != "" {
			lastGiven = d
		}
	}
	line, err := findUserLine(directives)
	if err != nil {
		return err
	}
	var digests [][sha256.Size]byte
	if line != nil {
		allChannels := strings.EqualFold(last["acl-pubsub-default"].text(), "allchannels")
		if digests, err = parseUser(line.words[1:], allChannels); err != nil {
			return line.errorf("cannot be honoured: %w", err)
		}
	}

	switch {
	case digests == nil && line != nil && c.Password != "":
		c.warnf("%s says nopass, but the password from %s is still required", line.place(), final.place())
	case digests == nil && c.Password == "" && lastGiven.name != "":
		c.warnf("%s is empty, and cancels the password from %s: clients need none", final.place(), lastGiven.place())
	case digests == nil:
	case final.name == "" || slices.Contains(digests, sha256.Sum256([]byte(c.Password))):
		c.Password, c.PasswordDigests = "", digests
	case c.Password != "" && final.overrules(*line):
		c.warnf("%s replaces the passwords from %s", final.place(), line.place())
	default:
		c.warnf("%s has no effect: as in Redis, only the passwords from %s are accepted", final.place(), line.place())
		c.Password, c.PasswordDigests = "", digests
	}
	if oddity := textfile.PasswordOddity(c.Password); oddity != "" {
		c.warnf("the password from %s %s", final.place(), oddity)
	}
	return nil
}

// findUserLine returns nil if there is none.
func findUserLine(directives []directive) (line *directive, _ error) {
	for _, d := range directives {
		switch {
		case d.name != "user" || len(d.words) == 0:
		case d.words[0] != "default":
			return nil, d.errorf("cannot be honoured: txkv has one user, whose name is default")
		case line != nil && !d.overrules(*line):
			return nil, d.errorf("default was already described by %s; keep one of them", line.place())
		default:
			line = &d
		}
	}
	return line, nil
}

// user is what the rules of Redis's ACL SETUSER have said so far.
type user struct {
	on, noPassword bool
	digests        [][sha256.Size]byte
	// limited is whether the user lacks some of what each of these rules grants.
	limited map[string]bool
}

// The rules that grant all of something.
const everyKey, everyChannel, everyCommand, everyDatabase = "~*", "&*", "+@all", "alldbs"

// parseUser returns the digests of the passwords, or nil for nopass. It refuses a
// user who may not do everything. Its errors never quote a rule, which may be a password.
func parseUser(rules []string, allChannels bool) ([][sha256.Size]byte, error) {
	var u user
	for i, rule := range slices.Concat([]string{"reset"}, rules) {
		if strings.EqualFold(rule, "reset") {
			u = user{limited: map[string]bool{everyKey: true, everyChannel: !allChannels, everyCommand: true}}
		} else if err := u.apply(rule); err != nil {
			return nil, fmt.Errorf("its rule %d %w", i, err)
		}
	}
	maps.DeleteFunc(u.limited, func(_ string, limited bool) bool { return !limited })
	switch {
	case !u.on:
		return nil, errors.New("default is off, and txkv has no other user, so nobody could log in")
	case !u.noPassword && len(u.digests) == 0:
		return nil, errors.New("default has neither a password nor nopass, so nobody could log in")
	case len(u.limited) > 0:
		return nil, fmt.Errorf("txkv cannot keep a user from any command, key, channel or database; to allow them all, end the line with %s",
			strings.Join(slices.Sorted(maps.Keys(u.limited)), " "))
	}
	return u.digests, nil
}

func (u *user) apply(rule string) error {
	switch word := strings.ToLower(rule); word {
	case "on", "off":
		u.on = word == "on"
	case "nopass", "resetpass":
		u.noPassword, u.digests = word == "nopass", nil
	case everyKey, "allkeys", "%rw~*", "resetkeys":
		u.limited[everyKey] = word == "resetkeys"
	case everyChannel, "allchannels", "resetchannels":
		u.limited[everyChannel] = word == "resetchannels"
	case everyCommand, "allcommands", "nocommands":
		u.limited[everyCommand] = word == "nocommands"
	case everyDatabase, "resetdbs":
		u.limited[everyDatabase] = word == "resetdbs"
	case "", "sanitize-payload", "skip-sanitize-payload", "clearselectors": // txkv has no RESTORE and no selectors
	default:
		return u.applyWithArgument(rule)
	}
	return nil
}

func (u *user) applyWithArgument(rule string) error {
	switch sign, argument := rule[0], rule[1:]; {
	case sign == '>' && len(argument) > resp.MaxPasswordBytes:
		return fmt.Errorf("has a password longer than the %d bytes that AUTH takes", resp.MaxPasswordBytes)
	case sign == '>' || sign == '<':
		return u.changePassword(sha256.Sum256([]byte(argument)), sign == '>')
	case sign == '#' || sign == '!':
		digest, err := hex.DecodeString(argument)
		if err != nil || len(digest) != sha256.Size {
			return errors.New("is not a SHA-256 hash of 64 hexadecimal digits")
		}
		return u.changePassword([sha256.Size]byte(digest), sign == '#')
	case sign == '-':
		u.limited[everyCommand] = true
	case strings.HasPrefix(strings.ToLower(rule), "db="):
		u.limited[everyDatabase] = true
	case sign == '(':
		return errors.New("is a selector, and txkv has none")
	case !strings.ContainsRune("+~%&", rune(sign)): // these grant a part, which never makes up the whole
		return errors.New("is not one that txkv knows")
	}
	return nil
}

func (u *user) changePassword(digest [sha256.Size]byte, add bool) error {
	switch i := slices.Index(u.digests, digest); {
	case add && i < 0:
		u.noPassword, u.digests = false, append(u.digests, digest)
	case add:
	case i < 0:
		return errors.New("removes a password that the user does not have")
	default:
		u.digests = slices.Delete(u.digests, i, i+1)
	}
	return nil
}
