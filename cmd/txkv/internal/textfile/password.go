package textfile

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ReadPassword returns the one line of a file that is not blank, with any spaces that it has.
func ReadPassword(name string) (string, error) {
	text, err := Read(name)
	if err != nil {
		return "", err
	}
	lines := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	switch len(lines) {
	case 0: // a secret that failed to arrive, not a wish to have none
		return "", fmt.Errorf("%s is empty; it must have one line, the password", name)
	case 1:
		return lines[0], nil
	}
	return "", fmt.Errorf("%s must have one line, the password", name)
}

// PasswordOddity describes a part of a password that was probably not meant to be
// one, in words that follow "the password". It returns "" if there is none. Such a
// part is never removed, since it may have been meant after all.
func PasswordOddity(password string) string {
	switch {
	case strings.TrimRightFunc(password, unicode.IsSpace) != password:
		return "ends with a space or other blank, which counts as part of it"
	case strings.TrimLeftFunc(password, unicode.IsSpace) != password:
		return "starts with a space or other blank, which counts as part of it"
	case !utf8.ValidString(password):
		return "is not UTF-8, so it differs from what a client would type"
	case strings.ContainsFunc(password, func(r rune) bool { return !unicode.IsPrint(r) }):
		return "has an invisible character, which counts as part of it"
	case len(password) > 2 && strings.ContainsAny(password[:1], `"'`) && strings.HasSuffix(password, password[:1]):
		return "is in quotes, which count as part of it"
	}
	return ""
}
