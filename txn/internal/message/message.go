// Package message words the store's errors.
package message

import (
	"fmt"
	"strconv"
)

// detailed is an error of some kind, in words that fit the occasion.
type detailed struct {
	kind error
	text string
}

func (e *detailed) Error() string { return e.text }
func (e *detailed) Unwrap() error { return e.kind }

// Errorf returns an error that wraps kind, without repeating its text.
func Errorf(kind error, format string, args ...any) error {
	return &detailed{kind, fmt.Sprintf(format, args...)}
}

// QuotedBytes is how much of a user's text a message repeats.
const QuotedBytes = 128

// Quote makes a user's text safe and short enough for a message.
func Quote(text string) string {
	if len(text) > QuotedBytes {
		return strconv.Quote(text[:QuotedBytes]) + "..."
	}
	return strconv.Quote(text)
}
