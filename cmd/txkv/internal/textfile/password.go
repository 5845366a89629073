package textfile

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ReadPassword returns the one line of a file, with any spaces that it has.
func ReadPassword(name string) (string, error) {
	text, err := Read(name)
	if err != nil {
		return "", err
	}
	// An empty file is a secret that failed to arrive, not a wish to have none.
	switch text = strings.Trim(text, "\n"); {
	case text == "":
		return "", fmt.Errorf("%s is empty; it must have one line, the password", name)
	case strings.Contains(text, "\n"):
		return "", fmt.Errorf("%s must have one line, the password", name)
	}
	return text, nil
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
